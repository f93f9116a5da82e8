"""What one channel's frames look like: the shape that explains them at the least cost."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.fft import rfft

from acquisition.frames import Flags, Floats
from monitors.advice.advice import Look
from monitors.advice.fits import (
    Change,
    Stretch,
    correlation,
    fit_burst,
    fit_change,
    fit_wave,
    lagged,
    residual,
    running,
)

_SURE = 12  # a gain that chance seldom gives
_EDGE = 7  # the cost of each edge that a shape is free to place
# In edges. A ramp can mimic a step, which has 2, so it has to do clearly better.
_FREEDOM: dict[Change, float] = {"pulse": 3, "ramp": 2.5, "sawtooth": 3.5}
_OUTLIER = 4  # standard deviations
_BRIEF = 0.5  # s: the longest spike, and the longest rise of a step
_CALM = 3  # s of quiet before a disturbance is called over
_FEWEST_CYCLES = 0.9
_PEAKED = 6  # times the highest line of white noise
_ROUGH = 0.15  # 1 − lag-1 correlation; below this a series wanders and is not broadband


@dataclass(frozen=True, slots=True)
class Shape:
    """`forms` has the fitted curves as columns; noise and spikes have only their frames, `where`.

    It is `over` from that frame on, if it has ended. `frequency` is in Hz.
    """

    look: Look
    where: Flags
    forms: Floats | None = None
    over: int | None = None
    frequency: float | None = None


Candidate = tuple[Shape, Floats, float]  # with what it leaves unexplained, and its own cost


def shape_of(series: Floats, present: Flags, frame_rate: float) -> Shape:
    """`series` is in units of its normal scatter, with its mean taken off and 0 in its gaps."""
    brief = max(2, round(_BRIEF * frame_rate))
    centred = (series - np.median(series[present])) * present
    burst = fit_burst(centred, present)
    look: Look = "spike" if len(burst) <= brief else "noise"
    where = burst.flags(len(series)) | (burst.gain < _SURE)
    candidates = (
        (Shape(look if burst.gain >= _SURE else "noise", where, over=_end(burst)), centred, 0.0),
        *_spikes(centred, brief),
        *_changes(series, present, brief),
        *_waves(series, present, burst, frame_rate),
    )
    # Correlated noise mimics a smooth shape more easily, so there such a shape costs more.
    r = min(float(correlation(lagged(left), left @ left)) for _, left, _ in candidates)
    mimicry = {True: (1 + r) / (1 - r), False: 1}
    costs = [
        (_cost(left, present) + price * mimicry[shape.forms is not None], shape)
        for shape, left, price in candidates
        if _explains(shape, series, left, present)
    ]
    unclear = Shape("unclear", present, series[:, None], over=0)
    _, shape = min(costs, key=lambda each: each[0], default=(0, unclear))
    return replace(shape, over=_confirm_end(shape.over, series, present, frame_rate))


def is_broadband(series: Floats) -> Flags:
    """Neither wandering nor ruled by one frequency. For one series, or for each column."""
    steps = np.diff(series, axis=0)
    rough = (steps * steps).sum(axis=0) >= 2 * _ROUGH * (series * series).sum(axis=0)
    power = np.abs(rfft(series, axis=0)) ** 2
    # The highest line of white noise is about ln n times the mean.
    flat = power.max(axis=0) <= _PEAKED * math.log(len(series) + 1) * power.mean(axis=0)
    return np.asarray(flat & rough)


def _cost(left: Floats, present: Flags) -> float:
    """Whatever a shape leaves may still have one noisy stretch, at the price of its edges."""
    return float(left @ left) - max(0, fit_burst(left, present).gain - 2 * _EDGE)


def _end(stretch: Stretch) -> int | None:
    return stretch.stop if stretch.ending > _SURE else None


def _spikes(centred: Floats, brief: int) -> Iterator[Candidate]:
    outlying = np.abs(centred) > _OUTLIER
    edges = np.flatnonzero(np.diff(outlying, prepend=False, append=False))
    widths = edges[1::2] - edges[::2]
    if len(widths) and widths.max() <= brief:
        cost = 2 * _EDGE * len(widths) + np.log(centred[outlying] ** 2).sum()
        yield Shape("spike", outlying, over=int(edges[-1])), centred * ~outlying, cost


def _changes(series: Floats, present: Flags, brief: int) -> Iterator[Candidate]:
    frames = len(series)
    for change in _FREEDOM:
        stretch, form = fit_change(series, present, change)
        look: Look = "step" if change == "pulse" else "drift"
        over = _end(stretch)
        if change == "pulse" and over is None:
            over = stretch.start  # the level has moved and stayed
        if len(stretch) <= brief:
            look = "step" if change == "ramp" else "spike"
        has_one_edge = change == "pulse" and (stretch.start == 0 or stretch.stop == frames)
        cost = _EDGE * (_FREEDOM[change] - has_one_edge)
        shape = Shape(look, stretch.flags(frames), form[:, None], over)
        yield shape, residual(series, present, form), cost


def _waves(
    series: Floats, present: Flags, burst: Stretch, frame_rate: float
) -> Iterator[Candidate]:
    # A short wave is lost in the spectrum of the whole window, and a weak one makes no burst.
    for guess in (burst, replace(burst, start=0, stop=len(series))):
        stretch, cycles, forms = fit_wave(series, present, guess)
        if cycles * len(stretch) >= _FEWEST_CYCLES:
            where = stretch.flags(len(series))
            shape = Shape("oscillation", where, forms, _end(stretch), cycles * frame_rate)
            yield shape, residual(series, present, forms), 5 * _EDGE


def _explains(shape: Shape, series: Floats, left: Floats, present: Flags) -> bool:
    if shape.look == "noise":
        return bool(is_broadband(left[shape.where & present]))
    if shape.forms is None:
        left = left * ~shape.where
    normal = present.sum()
    return bool(left @ left - normal <= 0.4 * (series @ series - normal) + 3 * math.sqrt(normal))


def _confirm_end(over: int | None, series: Floats, present: Flags, frame_rate: float) -> int | None:
    """The frames since must be quiet, and for longer where the shape missed the true end."""
    if over is None:
        return None
    newest_first = ((series - series[present][-1]) * present)[::-1]
    count = running(present[::-1].astype(np.float64))
    squares = running(newest_first**2) - running(newest_first) ** 2 / np.maximum(count, 1)
    restless = np.flatnonzero(squares > 1.3 * count + 2 * _SURE)
    quiet = min(len(series) - over, restless[0] - 1 if len(restless) else len(series))
    missed = len(series) - over - quiet
    needed = max(_CALM * frame_rate, 8) + min(missed, len(series) / 6)
    return int(len(series) - quiet) if quiet >= needed and count[quiet] >= 8 else None
