"""What a unit measures, and what it may be compared with."""

import re
from dataclasses import dataclass, replace
from functools import cache
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from config.units.common import Dimension
from config.units.spelling import UnitError, resolve

Level = TypeVar("Level", float, NDArray[np.float64])

_PER_MINUTE = re.compile(r"[1Uu] ?/ ?min|min(?:\^|\*\*)?-1|min⁻¹|转/分钟?")
_DATUM = re.compile(r"(psi|m?bar|[hkM]?Pa) ?(?:\(([agd]|abs)\)|([gd]|abs|(?<!Pa)a))")
_ANGLE = re.compile(r"\b(?:rpm|RPM|rps|r|rev\w*|turns?|m?rad\w*|deg|degrees?)\b|°(?![CFRK])")
DIFFERENCES = "Write a difference in K, delta_degC or delta_degF"
HZ_OR_RPM = "Hz may count turns or pulses: in a formula, multiply it by 1 [rev] for a speed."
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


@cache
def parse_unit(text: str) -> Unit:
    if _PER_MINUTE.fullmatch(text):
        return parse_unit("rpm")
    if datum := _DATUM.fullmatch(text):
        return replace(parse_unit(datum[1]), text=text, is_relative=(datum[2] or datum[3]) in "gd")
    return Unit(text, *resolve(text), is_relative=text.startswith(("delta_", "Δ")))


def si_unit(dimension: Dimension) -> Unit:
    """Under its own name if it has a common one, or else in base units."""
    for si in _QUANTITIES:
        if parse_unit(si).dimension == dimension:
            return parse_unit(si if dimension else "")

    def powers(sign: int) -> list[str]:
        chosen = ((_BASE_UNITS.get(base, base), sign * power) for base, power in dimension)
        return [base if power == 1 else f"{base}^{power:g}" for base, power in chosen if power > 0]

    return Unit("/".join(["*".join(powers(1)) or "1", *powers(-1)]), 1.0, 0.0, dimension)
