"""How often healthy channels fail a test of their scatter, for normal noise.

Arguments have an entry a channel, or one for all: the window's `n` frames, the baseline's `n0`,
and `tau` frames to a degree of freedom.
"""

import numpy as np
from numpy.typing import ArrayLike

from acquisition.frames import Floats

_ENDLESS = 1e9  # degrees of freedom that stand for an unlimited record
# A baseline that drifts has so few that its F quantile would excuse any scatter.
_LEAST_BASELINE_DOF = 10


def significant_ratio(n: ArrayLike, n0: ArrayLike, tau: ArrayLike, chance: float) -> Floats:
    """The S/S0 that a healthy channel exceeds with this chance; 0 if the baseline cannot say."""
    from scipy.special import fdtri  # slow to load, and the plain rule does without

    ratio = np.sqrt(fdtri(_dof(n, tau), _dof(n0, tau), 1 - chance))
    return np.where(_dof(n0, tau) >= _LEAST_BASELINE_DOF, ratio, 0.0)


def false_alarm_rates(
    n: ArrayLike,
    n0: ArrayLike,
    alpha: ArrayLike,
    tau: ArrayLike = 1.0,
    false_alarm: float | None = None,
) -> Floats:
    """Each gating channel's chance of failing one window. No `false_alarm` is the plain rule."""
    from scipy.special import fdtrc

    allowed = (1 + np.asarray(alpha, np.float64)) ** 2
    rates = np.atleast_1d(np.asarray(fdtrc(_dof(n, tau), _dof(n0, tau), allowed), np.float64))
    if false_alarm is None:
        return rates
    held = np.minimum(rates, false_alarm / max(1, rates.size))
    return np.where(_dof(n0, tau) >= _LEAST_BASELINE_DOF, held, rates)


def chance_of_false_alarm(
    n: ArrayLike,
    n0: ArrayLike,
    alpha: ArrayLike,
    tau: ArrayLike = 1.0,
    false_alarm: float | None = None,
) -> float:
    """The chance that any of the channels fails, if they are independent of each other."""
    return float(1 - np.prod(1 - false_alarm_rates(n, n0, alpha, tau, false_alarm)))


def _dof(n: ArrayLike, tau: ArrayLike) -> Floats:
    """An unknown τ counts as 1, which excuses the least."""
    known = np.nan_to_num(np.asarray(tau, np.float64), nan=1.0)
    return np.clip(np.asarray(n, np.float64) / known - 1, 1, _ENDLESS)
