"""A control chart of one channel's successive calibrations."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from acquisition.frames import Floats
from config.laboratory.record import StoredRecord
from monitors.laboratory.checks import within

Rule = Literal["step", "beyond", "trend"]

LEAST_FOR_LIMITS = 5
_TREND = 6  # records in a row, each further the same way
_THREE_SIGMA = 3 / 1.128  # mean moving ranges
_YEAR = 365.25


@dataclass(frozen=True, slots=True)
class Signal:
    record: str
    rule: Rule


@dataclass(frozen=True, slots=True)
class Chart:
    """At one level. A shift is how much more the channel read than in the first record.

    The control limits `lower` and `upper` are NaN while the records are too few.
    """

    standard: float
    shifts: list[float]
    centre: float
    lower: float
    upper: float
    per_year: float
    signals: list[Signal]


def control_charts(records: Sequence[StoredRecord]) -> list[Chart]:
    """At both ends and the middle of the range that the records share. They come oldest first."""
    low, high = max(each.range[0] for each in records), min(each.range[1] for each in records)
    if low >= high:
        raise ValueError("these records have no range in common.")
    levels = np.linspace(low, high, 3)
    readings = np.array([each.fit.at(levels) for each in records])
    # Rounded, or the last bits of equal fits could make a trend.
    shares = np.round((readings - readings[0]) / (readings[0, -1] - readings[0, 0]), 12)
    shifts = shares * (high - low)
    return [_chart(records, x, each) for x, each in zip(levels.tolist(), shifts.T, strict=True)]


def _chart(records: Sequence[StoredRecord], standard: float, shifts: Floats) -> Chart:
    steps, centre = np.diff(shifts), float(shifts.mean())
    reach = _THREE_SIGMA * float(np.abs(steps).mean())
    reach = reach if len(records) >= LEAST_FOR_LIMITS else math.nan
    limits = [each.limits.total_limit for each in records]
    signals = []
    for n, each in enumerate(records):
        run = np.sign(steps[max(0, n + 1 - _TREND) : n])
        broken: dict[Rule, bool] = {
            "step": n > 0 and not within(abs(steps[n - 1]), math.hypot(*limits[n - 1 : n + 1])),
            "beyond": abs(shifts[n] - centre) > reach,
            "trend": abs(run.sum()) == _TREND - 1,
        }
        signals += [Signal(each.heading.id, rule) for rule in broken if broken[rule]]
    years = np.array([each.heading.date.toordinal() / _YEAR for each in records])
    per_year = float(np.polyfit(years - years[0], shifts, 1)[0]) if np.ptp(years) else math.nan
    return Chart(
        standard, shifts.tolist(), centre, centre - reach, centre + reach, per_year, signals
    )
