"""Limits as they are written: in per cent, or in a unit. Each raises ValueError with the cause."""

from config.parameter import ElementalBias
from config.units import Quantity, Unit, UnitError, parse_quantity

_LARGEST = 1e37  # in SI: as large as any reading, and still safe to square


def parse_percent(written: str | float) -> float:
    limit = parse_quantity(written)
    if not limit.is_percent:
        raise ValueError('write this limit in per cent, such as "0.5 %".')
    return _above_zero(limit).number


def parse_limit(written: str | float, reading: Unit, what: str) -> Quantity:
    """In per cent of `what`, or a difference of its kind."""
    return _above_zero(_percent_or_like(written, reading, what))


def parse_bias(name: str, written: str | float, reading: Unit, what: str) -> ElementalBias:
    limit = _percent_or_like(written, reading, what)
    if limit.number < 0:
        raise ValueError("a bias limit cannot be negative.")
    if limit.is_percent:
        return ElementalBias(name, relative=limit.difference)
    return ElementalBias(name, absolute=limit.difference)


def _percent_or_like(written: str | float, reading: Unit, what: str) -> Quantity:
    limit = parse_quantity(written)
    if not limit.is_percent and limit.unit.dimension != reading.dimension:
        raise UnitError(
            f'"{written}" is {limit.unit.describe()}, but {what} is {reading.describe()}. '
            f'Use {reading.alternatives()}, or per cent of it, such as "0.5 %".'
        )
    if limit.difference > _LARGEST:
        raise ValueError(f'"{written}" is too large for a limit.')
    return limit


def _above_zero(limit: Quantity) -> Quantity:
    if limit.number <= 0:
        raise ValueError("a limit should be above zero.")
    return limit
