"""The handbook's error limit: precision and bias propagated apart, then combined."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from acquisition.frames import Floats
from config.formula import Numbers
from monitors.metrology.student import student_t

Complexes = NDArray[np.complex128]

_STEP = 1e-30
_B_OVER_S = np.array([0, 0.5, 0.75, 0.8, 1, 2, 3, 4, 5, 6, 7, 8])
_C = np.array([1, 0.81, 0.77, 0.76, 0.74, 0.71, 0.73, 0.76, 0.78, 0.79, 0.80, 0.81])


@dataclass(frozen=True, slots=True)
class ErrorBudget:
    """An entry a result, in the result's unit.

    `variances` and `biases` are (θi Si)² and (θi Bi)², with a column a parameter.
    """

    s: Floats
    b: Floats
    dof: Floats
    t: Floats
    u: Floats
    error_limit: Floats
    variances: Floats
    biases: Floats

    @property
    def u_add(self) -> Floats:
        return self.b + self.u

    @property
    def u_rss(self) -> Floats:
        return np.hypot(self.b, self.u)

    def largest(self, row: int, most: int = 3) -> list[tuple[int, float]]:
        """The columns with the largest shares of a result's U² + B², and those shares."""
        weights = self.biases[row] + self.t[row] * self.t[row] * self.variances[row]
        shares = weights / (weights.sum() or np.nan)
        columns = np.argsort(-shares, kind="stable")[:most].tolist()
        return [(column, float(shares[column])) for column in columns if shares[column] > 0]


def complex_steps(values: Floats) -> Complexes:
    """Row i holds parameter i, nudged along the imaginary axis in column i only.

    One pass of a model over these rows gives every sensitivity, free of cancellation error.
    """
    count = len(values)
    steps = np.empty((count, *values.shape), np.complex128)
    steps[:] = values[:, None]
    steps.reshape(count * count, *values.shape[1:]).imag[:: count + 1] = _STEP
    return steps


def sensitivities(results: Numbers) -> Floats:
    """θ = ∂Y/∂x, from a model's results on `complex_steps`."""
    return np.asarray(results.imag / _STEP, np.float64)


def weighted(theta: Floats, figures: Floats) -> Floats:
    """θi · figure i. A parameter that a result does not use adds nothing, even if it is unknown."""
    return np.where(theta != 0, theta * figures, 0.0)


def squared_terms(theta: Floats, figures: Floats) -> tuple[Floats, Floats]:
    """For each row of `figures`: every result's (θi · figure i)², and the root of their sum."""
    terms = weighted(theta, figures[..., None, :]) ** 2
    return terms, np.sqrt(terms.sum(axis=-1))


def t95(dof: Floats) -> Floats:
    """Student's two-sided 95 % factor at floor ν."""
    # A ν that is whole in exact arithmetic must not lose one to rounding.
    whole = np.floor(dof * (1 + 1e-12))
    return np.array([student_t(nu, 0.05) for nu in whole.ravel().tolist()]).reshape(whole.shape)


def welch_satterthwaite(variances: Floats, dof: Floats) -> Floats:
    """ν = S⁴ / Σ ((θi Si)⁴ / νi) for each row of (θi Si)²; infinite where nothing scatters."""
    spread = (variances * variances / dof).sum(axis=-1)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(spread == 0, np.inf, variances.sum(axis=-1) ** 2 / spread)


def error_limit(s: Floats, b: Floats, u: Floats) -> Floats:
    """max(B, U, C(B/S) · (U + B)). The table of C ends at 8, past which it would undercut B."""
    with np.errstate(divide="ignore", invalid="ignore"):
        c = np.interp(np.where(s == 0, np.inf, b / s), _B_OVER_S, _C)
    limit: Floats = np.maximum(np.maximum(b, u), c * (u + b))
    return limit


def largest_scatter(limit: Floats, b: Floats, t: float) -> Floats:
    """S_max: the S at which the error limit reaches `limit`. NaN where B alone is over it."""
    b_share, s_share = _shares_of_error_limit(t)
    s: Floats = limit * np.interp(b / limit, b_share, s_share, right=np.nan)
    return s


@lru_cache
def _shares_of_error_limit(t: float) -> tuple[Floats, Floats]:
    """B and S over their error limit, from no B up to the B that is the whole of it."""
    whole = _C[-1] * t / (1 - _C[-1])  # the B/S from which the error limit is B itself
    b = np.union1d(np.linspace(0, max(whole, _B_OVER_S[-1]), 2000), _B_OVER_S)
    limit = error_limit(np.ones(len(b)), b, np.full(len(b), t))
    return b / limit, 1 / limit


def propagate(theta: Floats, s: Floats, dof: Floats, b: Floats) -> ErrorBudget:
    """Combine independent parameters' S, ν and B. `theta` has a row a result."""
    (variances, biases), (result_s, result_b) = squared_terms(theta, np.array([s, b]))
    result_dof = welch_satterthwaite(variances, dof[..., None, :])
    t = t95(result_dof)
    u = t * result_s
    limit = error_limit(result_s, result_b, u)
    return ErrorBudget(result_s, result_b, result_dof, t, u, limit, variances, biases)
