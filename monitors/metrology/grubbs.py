"""Grubbs' two-sided 5 % test for one outlier."""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from acquisition.frames import Flags, Floats, Integers
from monitors.metrology.summary import Summary

_SIGNIFICANCE = 0.05


@dataclass(frozen=True, slots=True)
class Outliers:
    """An entry a series: its `value` furthest from the mean, and that distance `g` in S."""

    value: Floats
    g: Floats
    flagged: Flags


def critical_g(n: Integers) -> Floats:
    """NaN below three values."""
    counts = np.unique(n)  # few, and each takes a quantile
    k = np.where(counts > 2, counts, np.nan)
    t = stdtrit(k - 2, _SIGNIFICANCE / (2 * k))
    critical: Floats = (k - 1) / np.sqrt(k) * np.sqrt(t * t / (k - 2 + t * t))
    return critical[np.searchsorted(counts, n)]


def find_outliers(series: Summary) -> Outliers:
    mean = series.mean
    value = np.where(series.high - mean >= mean - series.low, series.high, series.low)
    with np.errstate(invalid="ignore", divide="ignore"):
        g = np.abs(value - mean) / series.s
    return Outliers(value, g, g > critical_g(series.n))
