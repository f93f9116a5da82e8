"""How much less a series is worth because its frames resemble their neighbours."""

from collections.abc import Iterable
from functools import lru_cache

import numpy as np
from numpy.fft import irfft, rfft

from acquisition.frames import Floats

_ZERO = 1e-12  # the transform's rounding must not make a correlation of zero positive


@lru_cache
def fast_size(least: int) -> int:
    """The first size from `least` on with no prime factor over 5, which transforms quickly."""
    powers = range(least.bit_length())
    odd: Iterable[int] = (3**threes * 5**fives for threes in powers for fives in powers)
    return min(factor << ((least - 1) // factor).bit_length() for factor in odd)


def leading_autocorrelation(deviations: Floats) -> Floats:
    """r(1), r(2), … of each row of deviations from a mean; 0 from the first r(j) ≤ 0 on."""
    n = deviations.shape[1]
    size = fast_size(2 * n + 1)
    spectrum = rfft(deviations, size)
    sums = irfft(spectrum.real**2 + spectrum.imag**2, size)[:, :n]
    with np.errstate(invalid="ignore", divide="ignore"):
        r = sums[:, 1:] / sums[:, :1]
    return np.where(np.logical_and.accumulate(r > _ZERO, axis=1), r, 0.0)


def effective_count(deviations: Floats) -> Floats:
    """n_eff: how many independent frames would fix each row's mean as well."""
    n = deviations.shape[1]
    r = leading_autocorrelation(deviations)
    count: Floats = np.maximum(2, n / (1 + 2 * r @ (1 - np.arange(1, n) / max(n, 1))))
    return count


def frames_per_dof(series: Floats) -> float:
    """τ: how many frames of a series, less its gaps, give its variance one degree of freedom.

    It is raised by its own sampling error, since too low a τ gives false alarms.
    """
    present = series[~np.isnan(series)]
    if len(present) < 2:
        return np.nan
    offsets = present - present[0]  # so that a constant series has no deviations at all
    r = leading_autocorrelation((offsets - offsets.mean())[None])
    tau = 1 + 2 * float((r * r).sum())
    return tau * (1 + 2 * float(np.sqrt((tau - 1) / len(present))))
