"""The unit of a file's times and its rate, from its first rows."""

from collections.abc import Collection
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from acquisition.frames import Floats
from acquisition.grid import RATE_TOLERANCE
from config.headings import PACKED, seconds_in
from config.sources.source import exact_rate
from config.stamps import DAY

LATEST = 1e11  # s
RATES = (0.001, 1e6)  # Hz

UNIX = (1e8, 4.2e9)  # s: 1973 to 2103
_EXCEL = (20_000, 80_000)  # days: 1954 to 2119
_EXCEL_EPOCH = 25_569  # the serial of 1970-01-01
_LONGEST_EXCEL_STEP = 9e-5  # days; as seconds this would be over 11 kHz
_LEAST_MILLISECONDS = 20  # a step below this could as well be a slow logger's seconds
_GAP, _EVEN = 1.75, 0.02  # steps
_WORDS = {1e-9: "nanoseconds", 1e-6: "microseconds", 1e-3: "milliseconds", 1.0: "seconds"}
_WORDS |= {60.0: "minutes", 3600.0: "hours", DAY: "days"}


@dataclass(frozen=True, slots=True)
class Scale:
    """seconds = (number − zero) · unit, unless the digits are `packed` as hhmmss."""

    unit: float = 1.0
    zero: float = 0.0
    packed: bool = False

    def __call__(self, numbers: Floats) -> Floats:
        if self.packed:
            return numbers - 40 * (numbers // 100) - 2400 * (numbers // 10_000)
        return (numbers - self.zero) * self.unit

    def __str__(self) -> str:
        if self.packed:
            return PACKED
        return "Excel serial dates" if self.zero else _WORDS[self.unit]


@dataclass(frozen=True, slots=True)
class Pace:
    """With `coarse` stamps, rows share one. `first` is then when the first row was really taken.

    Stamps that are `uneven` were given as the rows arrived, and so may come a little out of order.
    """

    rate: Fraction
    first: float
    coarse: bool = False
    uneven: bool = False


def find_scale(
    numbers: Floats, unit: str | None, rates: Collection[Fraction], least: float
) -> Scale:
    """`rates` are the cell's, and `least` the slowest that could fill a window.

    Raises ValueError with the cause.
    """
    first = float(numbers[0])
    as_days = Scale(DAY, _EXCEL_EPOCH if _EXCEL[0] < first < _EXCEL[1] else 0)
    if unit.lower().startswith(PACKED) if unit else _looks_packed(numbers):
        return Scale(packed=True)
    if unit is not None:
        if (seconds := seconds_in(unit)) is None:
            raise ValueError(f'"{unit}" is not a unit of time. Give --time-unit.')
        return as_days if seconds == DAY else Scale(seconds)
    for seconds in (1.0, 1e-3, 1e-6, 1e-9):
        if UNIX[0] <= first * seconds <= UNIX[1]:
            return Scale(seconds)
    rate = _mean_rate(numbers)
    if rate is None or _is_among(rate, rates):
        return Scale()
    if (as_days.zero and 1 / rate < _LONGEST_EXCEL_STEP) or _is_among(rate / DAY, rates):
        return as_days
    fitting = next((each for each in (1e-3, 1e-6) if _is_among(rate / each, rates)), None)
    if fitting and rate < least and round(1 / rate) >= _LEAST_MILLISECONDS:
        return Scale(fitting)
    if fitting or rate < least:
        raise ValueError(
            f"rows are {1 / rate:g} apart, which in seconds is slow for this cell. "
            "Give the unit, as --time-unit ms or --time-unit s."
        )
    return Scale()


def find_pace(times: Floats, frame_rate: Fraction, given: float | None) -> Pace:
    """`given` sharpens what the stamps show, but does not overrule them. Raises ValueError."""
    first, coarse, rate = float(times[0]), _is_coarse(times), _mean_rate(times)
    if rate is None and given is None and len(times) > 1:
        raise ValueError("the time moves on too seldom to show the rate. Give it with --rate.")
    if rate is None or (given and 1 / 1.5 < given / rate < 1.5):
        exact = exact_rate(given) if given else frame_rate
    elif not RATES[0] <= rate <= RATES[1]:
        raise ValueError(f"rows are {1 / rate:g} s apart. If that is wrong, give --time-unit.")
    else:
        # With jitter of nearly half a step, some steps pass for gaps; the whole span is not misled.
        span = float(times[-1] - times[0])
        overall = (len(times) - 1) / span if span else 0.0
        fits = _is_among(overall, [frame_rate]) and rate < 1.1 * overall
        exact = frame_rate if fits else nearest_rate(rate, frame_rate)
    if coarse and len(changes := np.flatnonzero(np.diff(times) > 0)[:8] + 1):
        # Each change of stamp is a moment that the rows cannot have come before.
        starts = times[changes] - changes / float(exact)
        first = max(first, float(starts[starts < starts[0] + 0.99 / float(exact)].max()))
        first = min(first, float(times[0]) + float(np.median(np.diff(np.unique(times)))))
    steps = np.diff(times)
    off_step = np.abs(steps - np.median(steps)) > _EVEN * np.median(steps) if len(steps) else steps
    return Pace(exact, first, coarse, not coarse and 2 * off_step.sum() > len(steps))


def nearest_rate(rate: float, frame_rate: Fraction) -> Fraction:
    multiple = frame_rate * round(rate / frame_rate)
    return multiple if _is_among(rate, [multiple]) else exact_rate(rate)


def _looks_packed(numbers: Floats) -> bool:
    """As where 133059.8 is followed by 133100.0. Before 01:00 that could well be a gap."""
    is_clock = (numbers >= 0) & (numbers < 240_000) & (numbers % 100 < 60) & (numbers % 1e4 < 6000)
    steps = np.diff(numbers)
    if numbers[0] < 10_000 or not is_clock.all() or not (steps > 0).any():
        return False
    usual = np.median(steps[steps > 0])
    over_minutes = np.diff(Scale(packed=True)(numbers))[np.diff(numbers // 100) != 0] % DAY
    return bool(usual < _LEAST_MILLISECONDS and (over_minutes < _GAP * usual).any())


def _mean_rate(times: Floats) -> float | None:
    """From the steps that are not gaps: their mean, in which jitter cancels."""
    starts = np.flatnonzero(np.diff(times, prepend=-np.inf) > 0)
    steps, rows = np.diff(times[starts]), np.diff(starts)
    if _is_coarse(times):
        steps, rows = steps[1:], rows[1:]  # the first stamp's rows may have begun late
    else:
        rows = np.ones_like(rows)
    if not len(steps) or steps.max() <= 0:
        return None
    usual = (steps > 0) & (steps < _GAP * np.quantile(steps[steps > 0], 0.5, method="lower"))
    return float(rows[usual].sum()) / float(steps[usual].sum())


def _is_coarse(times: Floats) -> bool:
    repeats = np.diff(times) == 0
    # One long stall of the clock does not make its stamps coarse.
    stamps_repeated = np.count_nonzero(np.diff(repeats, prepend=False) & repeats)
    return bool(stamps_repeated > 0.1 * (len(times) - repeats.sum()))


def _is_among(rate: float, rates: Collection[Fraction]) -> bool:
    return any(abs(each - rate) <= RATE_TOLERANCE * rate for each in rates)
