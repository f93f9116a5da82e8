"""A channel's systematic and random limits, and how other elemental limits join them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from acquisition.frames import Floats
from config.laboratory.calibration_schema import Combination
from config.laboratory.components import DIVISORS
from monitors.laboratory.levels import Levels
from monitors.metrology.propagation import t95

COVERAGE_FACTOR = 2.0
_RECTANGULAR = DIVISORS["rectangular"]


@dataclass(frozen=True, slots=True)
class Parts:
    """The largest |mean − standard| and t95 · S over the levels, and their sum, also of span."""

    systematic: float
    random: float
    limit: float
    limit_pct: float


@dataclass(frozen=True, slots=True)
class Errors:
    """An entry a level: the mean of reading − standard, S, and t95 · S. NaN is unknown."""

    mean: Floats
    s: Floats
    random: Floats

    @classmethod
    def of(cls, levels: Levels, errors: Floats, residual_sd: float, dof: int) -> "Errors":
        """Where no level was repeated, the scatter about the fit stands in for S."""
        s, dofs = levels.deviations(errors), np.maximum(levels.counts - 1.0, 1)
        if np.isnan(s).all():
            s, dofs = np.full_like(s, residual_sd), np.full_like(s, dof)
        return cls(levels.means(errors), s, t95(dofs) * s)

    def parts(self, span: float) -> Parts:
        systematic, random = float(np.abs(self.mean).max()), float(np.nanmax(self.random))
        return Parts(systematic, random, systematic + random, 100 * (systematic + random) / span)

    def filled(self) -> "Errors":
        """A level with a single reading takes the largest scatter of the others."""
        s, random = (np.nan_to_num(x, nan=np.nanmax(x)) for x in (self.s, self.random))
        return Errors(self.mean, s, random)


def joined(
    rule: Combination, systematic: float, others: Sequence[float], random: float = 0, s: float = 0
) -> float:
    """With the other elemental limits. By the GUM a limit is a rectangular half-width."""
    if rule == "gum":
        return COVERAGE_FACTOR * math.hypot(math.hypot(systematic, *others) / _RECTANGULAR, s)
    return (1.1 if rule == "rss-1.1" else 1) * math.hypot(systematic + random, *others)


def error_uncertainty(s: Floats, counts: Floats, standards: Floats, resolution: float) -> Floats:
    """U of each level's mean error: from its scatter, the standards' limit and the resolution."""
    variance = s**2 / counts + (standards**2 + (resolution / 2) ** 2) / _RECTANGULAR**2
    return COVERAGE_FACTOR * np.sqrt(variance)
