"""Grubbs' two-sided 5 % test for one outlier."""

import math
from dataclasses import dataclass

import numpy as np

from acquisition.frames import Flags, Floats, Integers
from monitors.metrology.student import student_t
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
    counts, places = np.unique(n, return_inverse=True)  # few, and each takes a quantile
    return np.array([_critical_g(count) for count in counts.tolist()])[places]


def _critical_g(n: int) -> float:
    t = student_t(n - 2, _SIGNIFICANCE / n) if n > 2 else math.nan
    return (n - 1) * t / math.sqrt(n * (n - 2 + t * t))


def find_outliers(series: Summary) -> Outliers:
    mean = series.mean
    value = np.where(series.high - mean >= mean - series.low, series.high, series.low)
    with np.errstate(invalid="ignore", divide="ignore"):
        g = np.abs(value - mean) / series.s
    return Outliers(value, g, g > critical_g(series.n))
