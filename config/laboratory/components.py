"""The components of an input's uncertainty: Type A from readings, Type B from what is stated."""

import math
import statistics
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from pydantic import Field

from config.laboratory.sizes import size_in
from config.section import Section, Written
from config.units import Quantity, parse_quantity

Shape = Literal["normal", "rectangular", "triangular", "arcsine"]

DIVISORS: Mapping[Shape, float] = {
    "normal": 2,
    "rectangular": math.sqrt(3),
    "triangular": math.sqrt(6),
    "arcsine": math.sqrt(2),
}
REPEATABILITY = "repeatability"

# For n = 2 to 9 readings: the mean range in standard deviations, and its degrees of freedom.
_RANGE_C = (1.13, 1.64, 2.06, 2.33, 2.53, 2.70, 2.85, 2.97)
_RANGE_DOF = (0.9, 1.8, 2.7, 3.6, 4.5, 5.3, 6.0, 6.8)
_SIZES = ("u", "half_width", "U", "resolution")


class ComponentSection(Section):
    u: Written | None = None
    half_width: Written | None = None
    U: Written | None = None
    resolution: Written | None = None
    k: float | None = Field(default=None, ge=1, le=100)
    distribution: Shape | None = None
    dof: float | None = Field(default=None, ge=0.5)
    reliability: str | None = None
    type: Literal["A", "B"] = "B"


@dataclass(frozen=True, slots=True)
class Component:
    """`u` is a standard uncertainty, in the unit of its `input`."""

    input: str
    name: str
    type: Literal["A", "B"]
    distribution: Shape
    u: float
    dof: float = math.inf


def type_a(
    name: str, readings: Sequence[float], *, averaged: int, by_range: bool = False
) -> Component:
    """For a value that is the mean of `averaged` readings that scatter as these do."""
    n = len(readings)
    if n < 2:
        raise ValueError("Type A needs at least two readings.")
    if not by_range:
        s, dof = statistics.stdev(readings), n - 1.0
    elif n - 2 < len(_RANGE_C):
        s, dof = (max(readings) - min(readings)) / _RANGE_C[n - 2], _RANGE_DOF[n - 2]
    else:
        raise ValueError(f"the range method is for 2 to 9 readings, and there are {n}.")
    return Component(name, REPEATABILITY, "A", "normal", s / math.sqrt(averaged), dof)


def stated(
    owner: str, name: str, section: ComponentSection, known: Mapping[str, Quantity]
) -> Component:
    """A component of the input `owner`, one of those `known`."""
    given = [key for key in _SIZES if getattr(section, key) is not None]
    if len(given) != 1:
        raise ValueError(f"give exactly one of {', '.join(_SIZES)}.")
    if (section.U is None) != (section.k is None):
        raise ValueError("a certificate's U and its k go together.")
    (key,) = given
    shape = section.distribution or ("normal" if key in ("u", "U") else "rectangular")
    divisors = {"half_width": DIVISORS[shape], "resolution": 2 * DIVISORS[shape], "U": section.k}
    size = size_in(known[owner].unit, getattr(section, key), known[owner].number, known)
    return Component(
        owner, name, section.type, shape, size / (divisors.get(key) or 1), _dof(section)
    )


def _dof(section: ComponentSection) -> float:
    """ν = ½ (Δu/u)⁻², where `reliability` is Δu/u."""
    if section.reliability is None:
        return section.dof or math.inf
    share = parse_quantity(section.reliability)
    if section.dof is not None:
        raise ValueError("give dof or reliability, not both.")
    if not share.is_percent or not 0.001 <= share.number <= 100:
        raise ValueError('reliability is how far u may be wrong, such as "25 %".')
    return 0.5 * (100 / share.number) ** 2
