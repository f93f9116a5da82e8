"""How much less a series is worth because its frames resemble their neighbours."""

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft

from acquisition.frames import Floats

_ZERO = 1e-12  # the transform's rounding must not make a correlation of zero positive


def leading_autocorrelation(deviations: Floats) -> Floats:
    """r(1), r(2), … of each row of deviations from a mean; 0 from the first r(j) ≤ 0 on."""
    n = deviations.shape[1]
    size = next_fast_len(2 * n + 1, real=True)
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
