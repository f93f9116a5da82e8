"""Least-squares fits of the shapes that a disturbance can take.

A series is in units of its normal scatter, with its mean taken off and 0 in its gaps. Gains and
costs are twice a log-likelihood, so they read as χ².
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.fft import rfft

from acquisition.frames import Flags, Floats, Integers
from monitors.metrology.correlation import fast_size

Gain = Callable[[Integers, Integers], Floats]
Change = Literal["pulse", "ramp", "sawtooth"]

_GRID = 24  # edges tried at a time
_LEVELS = 16  # variances tried for a burst
_PADDING = 8
_GOLDEN = (5**0.5 - 1) / 2
_MOST_CORRELATED = 0.85


@dataclass(frozen=True, slots=True)
class Stretch:
    """Frames `start` ≤ frame < `stop`. `ending` is the gain over letting it run on to the end."""

    start: int
    stop: int
    gain: float
    ending: float

    def __len__(self) -> int:
        return self.stop - self.start

    def flags(self, frames: int) -> Flags:
        return (np.arange(frames) >= self.start) & (np.arange(frames) < self.stop)


def running(values: Floats) -> Floats:
    """Entry i is the sum of the first i values."""
    return np.concatenate([[0], np.cumsum(values)])


def variance_gain(squares: Floats, count: Floats) -> Floats:
    """The gain from giving `count` frames the variance they show, where that is above 1."""
    variance = np.maximum(squares / np.maximum(count, 1), 1)
    gain: Floats = count * (variance - 1 - np.log(variance))
    return gain


def lagged(series: Floats) -> Floats:
    """Σ x(t) x(t + 1), of one series or of each column."""
    products: Floats = np.einsum("i...,i...->...", series[1:], series[:-1])
    return products


def correlation(products: Floats, squares: Floats) -> Floats:
    """Lag-1 correlation, held below what only a misfit would show."""
    return np.clip(products / np.maximum(squares, 1), 0, _MOST_CORRELATED)


def fit_burst(series: Floats, present: Flags) -> Stretch:
    """The stretch whose variance is raised most: for each variance, a largest-sum run."""
    squares, count = running(series * series), running(present.astype(np.float64))
    levels = np.geomspace(1.2, max(2, np.max(series * series)), _LEVELS)[:, None]
    score = squares * (1 - 1 / levels) - count * np.log(levels)
    stops = np.argmax(score - np.minimum.accumulate(score, axis=1), axis=1)
    starts = np.array([np.argmin(row[: stop + 1]) for row, stop in zip(score, stops, strict=True)])
    return _best(
        lambda a, b: variance_gain(squares[b] - squares[a], count[b] - count[a]),
        starts,
        stops,
        len(series),
    )


def fit_change(series: Floats, present: Flags, change: Change) -> tuple[Stretch, Floats]:
    """A level that moves and its form: a pulse and a sawtooth fall back, and a ramp stays."""
    t = np.arange(len(series), dtype=np.float64)
    n, nt, ntt = (running(present * t**power) for power in range(3))
    x, xt = running(series), running(series * t)

    def gain(a: Integers, b: Integers) -> Floats:
        # Σf, Σf² and Σfx of the form f, from running sums.
        f, fx = n[b] - n[a], x[b] - x[a]
        ff = f
        if change != "pulse":
            moment = nt[b] - nt[a]
            ff = ntt[b] - ntt[a] - 2 * a * moment + a * a * f
            f, fx = moment - a * f, xt[b] - xt[a] - a * fx
        if change == "ramp":
            rise, after = b - a, n[-1] - n[b]
            f, ff, fx = f + rise * after, ff + rise * rise * after, fx + rise * (x[-1] - x[b])
        spread = ff - f * f / n[-1]
        return fx * fx / np.where(spread > 0.1, spread, np.inf)

    stretch = _search(gain, len(series))
    rise = np.clip(t - stretch.start, 0, len(stretch))
    inside = stretch.flags(len(series))
    return stretch, {"pulse": inside.astype(np.float64), "ramp": rise, "sawtooth": rise * inside}[
        change
    ]


def fit_wave(series: Floats, present: Flags, guess: Stretch) -> tuple[Stretch, float, Floats]:
    """A sine over a stretch, its cycles a frame, and its two phases as columns."""
    t, count = np.arange(len(series)), running(present.astype(np.float64))
    total = running(series * np.exp(-2j * np.pi * _strongest(series, guess) * t))
    stretch = _search(
        lambda a, b: 2 * np.abs(total[b] - total[a]) ** 2 / np.maximum(count[b] - count[a], 4),
        len(series),
    )
    inside = stretch.flags(len(series))[:, None]

    def phases(frequency: float) -> Floats:
        angle = 2 * np.pi * frequency * t
        forms: Floats = np.stack([np.sin(angle), np.cos(angle)], axis=1) * inside
        return forms

    # Over a cycle or two the spectrum's peak is well off the frequency that fits best.
    peak, reach = _strongest(series, stretch), 0.3 / len(stretch)
    best = _lowest(
        lambda frequency: np.square(residual(series, present, phases(frequency))).sum(),
        max(0, peak - reach),
        min(0.5, peak + reach),
    )
    return stretch, best, phases(best)


def residual(series: Floats, present: Flags, forms: Floats) -> Floats:
    """What is left after fitting a constant and the columns of `forms`."""
    design = np.column_stack([np.ones(len(series)), forms]) * present[:, None]
    left: Floats = series - design @ np.linalg.lstsq(design, series)[0]
    return left


def _lowest(cost: Callable[[float], float], low: float, high: float) -> float:
    """By golden sections, to 1 % of the interval. SciPy's takes longer to load than a check."""
    inner = low + _GOLDEN * (high - low)
    least = cost(inner)
    for _ in range(10):
        other = low + high - inner
        if (its_cost := cost(other)) < least:
            inner, other, least = other, inner, its_cost
        low, high = (low, other) if inner < other else (other, high)
    return inner


def _strongest(series: Floats, stretch: Stretch) -> float:
    part = series[stretch.start : stretch.stop] if len(stretch) > 1 else series
    size = fast_size(_PADDING * len(part))
    return int(np.argmax(np.abs(rfft(part - part.mean(), size)))) / size


def _search(gain: Gain, frames: int) -> Stretch:
    """On a coarse grid of edges, then on ever finer ones around the best."""
    step = -(-frames // _GRID)
    starts = stops = np.arange(0, frames + step, step)
    while True:
        a, b = np.meshgrid(np.clip(starts, 0, frames - 1), np.clip(stops, 1, frames))
        best = _best(gain, a[a < b], b[a < b], frames)
        if step == 1:
            return best
        step = -(-step // 5)
        around = step * np.arange(-_GRID // 2, _GRID // 2 + 1)
        starts, stops = best.start + around, best.stop + around


def _best(gain: Gain, starts: Integers, stops: Integers, frames: int) -> Stretch:
    gains = gain(starts, stops)
    best = int(np.argmax(gains))
    unended = gain(starts[[best]], np.array([frames]))[0]
    return Stretch(int(starts[best]), int(stops[best]), gains[best], gains[best] - unended)
