"""A channel's systematic and random limits, and how other elemental limits join them."""

import math
import statistics
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from acquisition.frames import Floats, Integers
from config.laboratory.calibration_schema import Combination
from config.laboratory.components import DIVISORS
from monitors.laboratory.levels import Levels
from monitors.metrology.propagation import t95, welch_satterthwaite

_COVERAGE_FACTOR = 2.0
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
    """An entry a level: the mean of reading − standard, and S with its degrees of freedom."""

    mean: Floats
    s: Floats
    dof: Floats

    @classmethod
    def of(cls, levels: Levels, errors: Floats, residual_sd: float, dof: int) -> "Errors":
        """Where few levels were repeated, the scatter about the fit stands in for S.

        Otherwise a level with a single reading takes the largest S of the others.
        """
        s, dofs = levels.deviations(errors), levels.counts.astype(np.float64) - 1
        if not is_repeated(levels.counts):
            return cls(levels.means(errors), np.full_like(s, residual_sd), np.full_like(s, dof))
        source = np.where(dofs > 0, np.arange(len(s)), np.nanargmax(s))
        return cls(levels.means(errors), s[source], dofs[source])

    @property
    def random(self) -> Floats:
        return t95(self.dof) * self.s

    def parts(self, span: float) -> Parts:
        systematic, random = float(np.abs(self.mean).max()), float(self.random.max())
        return Parts(systematic, random, systematic + random, 100 * (systematic + random) / span)

    def expanded(
        self, counts: Integers, standards: Floats, resolution: float
    ) -> tuple[Floats, Floats]:
        """U and k of each mean: from its scatter, the standards' limit and the resolution.

        k is 2, or t95 where a few readings weigh so much that 2 would cover less than 95 %.
        """
        stated = (standards**2 + (resolution / 2) ** 2) / _RECTANGULAR**2
        variances = np.column_stack([self.s**2 / counts, stated])
        dof = np.column_stack([self.dof, np.full_like(stated, np.inf)])
        k = np.maximum(t95(welch_satterthwaite(variances, dof)), _COVERAGE_FACTOR)
        return k * np.sqrt(variances.sum(axis=1)), k


def is_repeated(counts: Iterable[int]) -> bool:
    """Of half the levels or more. Two standards that merely chance to be close give no sound S."""
    return statistics.median(counts) > 1


def joined(
    rule: Combination, systematic: float, others: Sequence[float], random: float = 0, s: float = 0
) -> float:
    """With the other elemental limits. By the GUM a limit is a rectangular half-width."""
    if rule == "gum":
        return _COVERAGE_FACTOR * math.hypot(math.hypot(systematic, *others) / _RECTANGULAR, s)
    return (1.1 if rule == "rss-1.1" else 1) * math.hypot(systematic + random, *others)
