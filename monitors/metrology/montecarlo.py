"""Propagation of distributions (JCGM 101), and the check of a linear interval against it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal, assert_never

import numpy as np
from numpy.random import Generator
from scipy.special import ndtr, stdtrit

from acquisition.frames import Floats

Shape = Literal["normal", "rectangular", "triangular", "arcsine", "t"]

TRIALS = 300_000  # the ends of a normal interval then scatter by 0.5 % of u
# JCGM 101 allows half a unit in the last digit of u: with two digits 0.5 to 5 %, by the accident
# of its first. The widest serves for all, so that the answer does not depend on the unit.
_TOLERANCE = 0.05
_MOST_UNDEFINED = 0.001
_MOST_VALUES = 2_000_000  # drawn at one time


@dataclass(frozen=True, slots=True)
class Distribution:
    """Of an error. `u` is its standard deviation; for "t" it is the scale s/√n, with `dof`."""

    shape: Shape
    u: float
    dof: float = math.inf

    def from_normal(self, z: Floats) -> Floats:
        """Each standard normal value's quantile in this distribution."""
        match self.shape:
            case "normal":
                standard = z
            case "rectangular":
                standard = math.sqrt(3) * (2 * ndtr(z) - 1)
            case "triangular":
                standard = math.sqrt(6) * np.sign(z) * (1 - np.sqrt(2 * ndtr(-np.abs(z))))
            case "arcsine":
                standard = -math.sqrt(2) * np.cos(np.pi * ndtr(z))
            case "t":
                standard = -np.sign(z) * stdtrit(self.dof, ndtr(-np.abs(z)))
            case _:
                assert_never(self.shape)
        return self.u * standard


@dataclass(frozen=True, slots=True)
class Coverage:
    """Of the trials that gave a value; `undefined` is the share that gave none.

    `low` to `high` is the probabilistically symmetric 95 % interval.
    """

    mean: float
    u: float
    low: float
    high: float
    undefined: float

    def bears_out(self, value: float, u: float, u95: float) -> bool:
        """Both ends of value ± U95 are within `tolerance` of this interval's."""
        misses = (abs(value - u95 - self.low), abs(value + u95 - self.high))
        near = all(miss <= tolerance(u) + 1e-12 * abs(value) for miss in misses)
        return near and self.undefined <= _MOST_UNDEFINED


def tolerance(u: float) -> float:
    return _TOLERANCE * u


def mixing(covariance: Floats) -> Floats:
    """M with M·Mᵀ = covariance, which may be singular. Raises ValueError if there is none."""
    scale = np.sqrt(np.diag(covariance))
    unit = np.where(scale > 0, scale, 1.0)
    # As correlations, so that an input in small numbers is not lost in another's rounding.
    variances, axes = np.linalg.eigh(covariance / np.outer(unit, unit))
    if (variances < -1e-9).any():
        raise ValueError("these correlations contradict each other.")
    matrix: Floats = scale[:, None] * axes * np.sqrt(np.maximum(variances, 0))
    return matrix


def draw(
    errors: Sequence[Distribution], rng: Generator, count: int, correlation: Floats | None = None
) -> Floats:
    """A row an error. They are tied by a Gaussian copula.

    Normal errors so get exactly the `correlation`, and bounded ones one within 0.05 of it.
    """
    z = rng.standard_normal((len(errors), count))
    if correlation is not None:
        z = mixing(correlation) @ z
    for row, error in enumerate(errors):
        z[row] = error.from_normal(z[row])
    return z


def run_trials(trial: Callable[[int], Floats], width: int, trials: int = TRIALS) -> list[Coverage]:
    """`trial(count)` draws `width` inputs that many times, and gives a row a result."""
    batch = max(1, _MOST_VALUES // max(1, width))
    with np.errstate(all="ignore"):
        batches = [trial(min(batch, trials - done)) for done in range(0, trials, batch)]
        return [_coverage(outcomes) for outcomes in np.hstack(batches)]


def _coverage(outcomes: Floats) -> Coverage:
    defined = outcomes[np.isfinite(outcomes)]
    undefined = 1 - len(defined) / len(outcomes)
    if len(defined) < 2:
        return Coverage(math.nan, math.nan, math.nan, math.nan, undefined)
    low, high = np.quantile(defined, [0.025, 0.975]).tolist()
    return Coverage(float(defined.mean()), float(defined.std(ddof=1)), low, high, undefined)
