"""Units, resolved once at load time to a factor and an offset: pint stays off the hot path."""

import math
import re
from dataclasses import dataclass
from functools import cache
from typing import Any

from config.common_units import COMMON_UNITS
from config.common_units import Dimension as Dimension
from config.errors import closest

_DEFINITIONS = (
    "psia = psi",
    "psig = psi",
    "psid = psi",
    "lbm = pound",
    "pph = pound / hour",
    "pps = pound / second",
    "gpm = gallon / minute",
    "@alias revolution = r = rev",
)
_SPELLINGS = {"": "1", "-": "1", "℃": "degC", "℉": "degF", "%RH": "%", "RPM": "rpm"}
# pint reads these as coulomb, farad and the gas constant, which no test cell means.
_TRAPS = {"C": "degC", "F": "degF", "R": "degR"}
_QUANTITIES = {
    "Pa": ("a pressure", "Pa, kPa, bar or psi"),
    "K": ("a temperature", "K, degC or degF"),
    "N": ("a force", "N, daN, kN or lbf"),
    "kg": ("a mass", "kg or lbm"),
    "kg/s": ("a mass flow", "kg/s, kg/h or pph"),
    "m^3/s": ("a volume flow", "L/min or gpm"),
    "m": ("a length", "m, km or ft"),
    "m^2": ("an area", "m^2, in^2 or ft^2"),
    "1/K": ("an expansion coefficient", "1/K or 1/degF"),
    "J/(kg*K)": ("a gas constant", "J/(kg*K) or ft*lbf/(lbm*degR)"),
    "1/s": ("a speed of rotation", "rpm"),
    "1": ("a plain number", "no unit"),
}
_BASE_UNITS = {"[mass]": "kg", "[length]": "m", "[time]": "s", "[temperature]": "K"}
_BASE_UNITS |= {"[current]": "A", "[substance]": "mol", "[luminosity]": "cd"}
_COMMON = (
    "Pa kPa MPa bar mbar psi psia psig psid inHg mmHg K degC degF degR N daN kN lbf kgf "
    "kg/s kg/h lbm/s pph L/min gpm m mm km ft in m^2 in^2 ft^2 m/s rpm Hz V mV A mA deg"
)
_NUMBER_AND_UNIT = re.compile(r"\s*([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)\s*(.*?)\s*", re.S)
# pint evaluates powers, so 9^9^9 would never return.
_POWER = re.compile(r"(?:\^|\*\*)\s*-?\d(?:\.\d+)?(?![\d.\s]*(?:\^|\*\*|\d))")
_LONGEST_UNIT = 60


class UnitError(ValueError):
    """The cause alone: the caller knows the file and the place."""


@dataclass(frozen=True, slots=True)
class Unit:
    """SI value = reading · factor + offset. A difference converts by the factor alone."""

    text: str
    factor: float
    offset: float
    dimension: Dimension

    @property
    def is_relative(self) -> bool:
        """True if the unit itself says that its readings are differences."""
        return self.text in ("psig", "psid") or self.text.startswith(("delta_", "Δ"))

    def from_si(self, level: float) -> float:
        return (level - self.offset) / self.factor

    def measures(self, si: str) -> bool:
        return self.dimension == parse_unit(si).dimension

    def describe(self) -> str:
        names = (name for si, (name, _) in _QUANTITIES.items() if self.measures(si))
        return next(names, f"a quantity in {si_unit(self.dimension).text}")

    def alternatives(self) -> str:
        """Units of the same quantity, to suggest."""
        known = (examples for si, (_, examples) in _QUANTITIES.items() if self.measures(si))
        return next(known, self.text)

    def require(self, si: str) -> None:
        if not self.measures(si):
            name, examples = _QUANTITIES[si]
            found = f'"{self.text}" is {self.describe()}' if self.text else "there is no unit"
            raise UnitError(f"{found}, but {name} is needed. Use {examples}.")


@dataclass(frozen=True, slots=True)
class Quantity:
    number: float
    unit: Unit

    @property
    def is_percent(self) -> bool:
        return self.unit.text in ("%", "percent")

    @property
    def value(self) -> float:
        """In SI, read as a level: 59 degF is 288.15 K."""
        return self.number * self.unit.factor + self.unit.offset

    @property
    def difference(self) -> float:
        """In SI, read as a difference: 1.8 degF is 1 K."""
        return self.number * self.unit.factor


@cache
def _registry() -> Any:  # noqa: ANN401 - pint's generics differ between its releases
    import pint

    registry: Any = pint.UnitRegistry()
    for definition in _DEFINITIONS:
        registry.define(definition)
    return registry


@cache
def parse_unit(text: str) -> Unit:
    if text in _TRAPS:
        raise UnitError(f'"{text}" is not a temperature unit. Did you mean "{_TRAPS[text]}"?')
    spelling = _SPELLINGS.get(text, text)
    if spelling in COMMON_UNITS:
        return Unit(text, *COMMON_UNITS[spelling])
    return resolve_with_pint(text, spelling)


def resolve_with_pint(text: str, spelling: str) -> Unit:
    if len(text) > _LONGEST_UNIT or re.search(r"[\^,;#]|\*\*", _POWER.sub("", spelling)):
        raise _unknown_unit(text)
    registry = _registry()
    try:
        unit = registry.parse_units(spelling)
        zero = registry.Quantity(0.0, unit)
        offset = float(zero.to_base_units().magnitude)
        factor = float((registry.Quantity(1.0, unit) - zero).to_base_units().magnitude)
    except Exception:  # noqa: BLE001 - pint's parser raises many unrelated types
        raise _unknown_unit(text) from None
    if not 0 < factor < math.inf:
        raise _unknown_unit(text)
    return Unit(text, factor, offset, tuple(sorted(unit.dimensionality.items())))


def si_unit(dimension: Dimension) -> Unit:
    """Under its own name if it has a common one, or else in base units."""
    for si in _QUANTITIES:
        if parse_unit(si).dimension == dimension:
            return parse_unit(si if dimension else "")

    def powers(sign: int) -> list[str]:
        chosen = ((_BASE_UNITS.get(base, base), sign * power) for base, power in dimension)
        return [base if power == 1 else f"{base}^{power:g}" for base, power in chosen if power > 0]

    return Unit("/".join(["*".join(powers(1)) or "1", *powers(-1)]), 1.0, 0.0, dimension)


def parse_quantity(written: str | float) -> Quantity:
    """Read "12 daN", "0.3 %" or a bare number."""
    match = _NUMBER_AND_UNIT.fullmatch(str(written))
    if not match or not math.isfinite(float(match[1])):
        raise UnitError(f'"{written}" is not a number and a unit, such as "30 Pa".')
    if re.match(r",\d|\d{3}", match[2]):
        raise UnitError(f'write "{written}" with a decimal point and no thousands separator.')
    unit = f"1{match[2]}" if match[2].startswith("/") else match[2]
    return Quantity(float(match[1]), parse_unit(unit))


def parse_like(written: str | float, unit: Unit, what: str) -> Quantity:
    """A quantity of the same kind as `what`, which is in `unit`."""
    quantity = parse_quantity(written)
    if quantity.unit.dimension != unit.dimension:
        raise UnitError(
            f'"{written}" is {quantity.unit.describe()}, but {what} is {unit.describe()}. '
            f"Use {unit.alternatives()}."
        )
    return quantity


def _unknown_unit(text: str) -> UnitError:
    match = closest(text, _COMMON.split())
    hint = f'Did you mean "{match}"?' if match else "Write units like kPa, degC, kg/h or m^2."
    return UnitError(f'unknown unit "{text}". {hint}')
