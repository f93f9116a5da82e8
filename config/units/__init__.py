"""Units, resolved once at load time to a factor and an offset: pint stays off the hot path."""

from config.units.common import Dimension
from config.units.quantity import Quantity, parse_like, parse_quantity
from config.units.spelling import UnitError
from config.units.unit import DIFFERENCES, HZ_OR_RPM, Level, Unit, parse_unit, si_unit

__all__ = [
    "DIFFERENCES",
    "HZ_OR_RPM",
    "Dimension",
    "Level",
    "Quantity",
    "Unit",
    "UnitError",
    "parse_like",
    "parse_quantity",
    "parse_unit",
    "si_unit",
]
