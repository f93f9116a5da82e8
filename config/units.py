"""Units, resolved once at load time to a factor and an offset: pint stays off the hot path."""

import math
import re
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from config.common_units import COMMON_UNITS
from config.common_units import Dimension as Dimension
from config.errors import closest

Level = TypeVar("Level", float, NDArray[np.float64])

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
_SPELLINGS |= {"kp": "kgf", "Mpa": "MPa", "MPA": "MPa", "KPa": "kPa", "Kpa": "kPa", "KPA": "kPa"}
_SPELLINGS |= {"牛": "N", "牛顿": "N", "千牛": "kN", "帕": "Pa", "千帕": "kPa", "兆帕": "MPa"}
_PER_MINUTE = re.compile(r"[1Uu] ?/ ?min|min(?:\^|\*\*)?-1|min⁻¹|转/分钟?")
_DATUM = re.compile(r"(psi|m?bar|[hkM]?Pa) ?(?:\(([agd]|abs)\)|([gd]|abs|(?<!Pa)a))")
_BARE_POWER = re.compile(r"\b([cdm]?m|in|ft|s)([23])\b")
_ANGLE = re.compile(r"\b(?:rpm|RPM|rps|r|rev\w*|turns?|m?rad\w*|deg|degrees?)\b|°(?![CFRK])")
_COLDEST = 100  # K
DIFFERENCES = "Write a difference in K, delta_degC or delta_degF"
HZ_OR_RPM = "Hz may count turns or pulses: in a formula, multiply it by 1 [rev] for a speed."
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
    is_relative: bool = False  # its readings are known to be differences

    @property
    def is_absolute(self) -> bool:
        """True if the unit itself says that its readings are levels."""
        return bool(self.offset or _DATUM.fullmatch(self.text)) and not self.is_relative

    @property
    def has_angle(self) -> bool:
        return bool(_ANGLE.search(self.text))

    def require_same_count(self, other: "Unit") -> None:
        """In SI a speed is in radians a second, so Hz and rpm would differ by 2π."""
        if self.measures("1/s") and self.has_angle != other.has_angle:
            raise UnitError(f'"{self.text}" does not convert to "{other.text}". {HZ_OR_RPM}')

    def require_alike(self, other: "Unit") -> None:
        """For the levels of two units of one dimension to be compared or averaged."""
        self.require_same_count(other)
        for one, another in ((self, other), (other, self)):
            if one.is_relative and another.is_absolute:
                more = (
                    f" of temperatures. {DIFFERENCES}" if one.measures("K") else f" in {one.text}"
                )
                cause = f'"{another.text}" is a level, and does not compare with a difference'
                raise UnitError(f"{cause}{more}.")

    def from_si(self, level: Level) -> Level:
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
    def likely_unit(self) -> Unit:
        """No temperature in a cell is a few kelvin, so such a constant is a difference."""
        is_small = self.unit.measures("K") and self.value < _COLDEST and not self.unit.offset
        return replace(self.unit, is_relative=True) if is_small else self.unit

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
    if _PER_MINUTE.fullmatch(text):
        return parse_unit("rpm")
    if datum := _DATUM.fullmatch(text):
        return replace(parse_unit(datum[1]), text=text, is_relative=(datum[2] or datum[3]) in "gd")
    spelling = _BARE_POWER.sub(r"\1^\2", _SPELLINGS.get(text, text))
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
    dimension = tuple(sorted(unit.dimensionality.items()))
    if offset and dimension != parse_unit("K").dimension:
        cause = "is logarithmic, so its mean and S would mislead"
        raise UnitError(f'"{text}" {cause}. Use a linear unit, or none to take it as a number.')
    if not 0 < factor < math.inf:
        raise _unknown_unit(text)
    return Unit(text, factor, offset, dimension, text.startswith(("delta_", "Δ")))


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
    quantity.unit.require_same_count(unit)
    return quantity


def _unknown_unit(text: str) -> UnitError:
    match = closest(text, _COMMON.split())
    hint = f'Did you mean "{match}"?' if match else "Write units like kPa, degC, kg/h or m^2."
    return UnitError(f'unknown unit "{text}". {hint}')
