"""What a calibration finds. The field names are those of its stored record."""

from dataclasses import dataclass

from monitors.laboratory.angles import Circle
from monitors.laboratory.checks import Check
from monitors.laboratory.fit import Fit
from monitors.laboratory.limits import Parts
from monitors.laboratory.stand import Sensitivity, Stiffness


@dataclass(frozen=True, slots=True)
class Level:
    """`reading` is the mean, in its own unit. The rest are of the channel as it is left.

    `rising` and `falling` are the `error` of each stroke, and `U` is that of `error`.
    """

    standard: float
    n: int
    reading: float
    error: float
    rising: float
    falling: float
    s: float
    U: float
    k: float
    tolerance: float


@dataclass(frozen=True, slots=True)
class Limits(Parts):
    """`bias_limit` is the systematic part, and `total_limit` the limit, joined with the rest."""

    elements: dict[str, float]
    standards: float
    combine: str
    bias_limit: float
    total_limit: float
    total_limit_pct: float


@dataclass(frozen=True, slots=True)
class Calibrated:
    """`characteristics_pct` are of the fitted `full_scale_output`, and NaN where unknown."""

    channel: str
    unit: str
    reading_unit: str
    n: int
    range: tuple[float, float]
    fit: Fit
    conversion: dict[str, object] | None
    full_scale_output: float
    characteristics_pct: dict[str, float]
    as_found: Parts | None
    limits: Limits
    levels: list[Level]
    circle: Circle | None
    stiffness: Stiffness | None
    sensitivity: list[Sensitivity]
    checks: list[Check]
