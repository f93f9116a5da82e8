"""What a log's readings say of its cell: resolutions, the engine's speed, and the window."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from acquisition.frames import Flags, Floats
from config.channel import Channel
from config.headings import fold
from monitors.metrology.sliding import sliding_summary

FEWEST_FRAMES = 10  # of a window

_SPEED_WORDS = {
    r"rpm|转速|drehzahl": 3,
    r"speed|spool|rotor|shaft|tach": 2,
    r"^n ?(?:[123]|[ghlpc])?$": 2,
    r"\bn[123gh][ab]?$": 1,
}
_DEMAND = re.compile(r"set ?(?:point|pt)|\b(?:set|sp)\b|target|demand|command|cmd|soll|给定|目标")
_NOT_A_SPEED = re.compile(r"limit|\b(?:ref|max|min)\b|error|%|air|wind|ground|temp|bearing|vib")
_BANDS = (0.2, 0.5, 1, 2)  # per cent
_WINDOWS = (60, 30, 20, 15, 10, 5)  # s
_CRANKING = 0.1  # of the highest hold: anything slower is the starter, or a run-down
_ENOUGH_HELD = 0.7  # of the time that the widest band finds steady
_ENOUGH_WINDOWS = 8  # for the other holds to teach any one


@dataclass(frozen=True, slots=True)
class EngineGuess:
    """`idle` is in the unit of the `speed` channel, and `band` in per cent.

    `seconds` is the window, and `held` marks the frames that belong to a hold.
    """

    speed: str
    idle: float
    band: float
    seconds: float
    held: Flags


def resolution_of(readings: Floats) -> float | None:
    """The step between neighbouring values, or else the last decimal place that is written."""
    values = np.unique(readings[np.isfinite(readings)])
    gaps = np.diff(values)
    gaps = gaps[gaps > 1e-9 * np.abs(values[1:])]  # what is less is the arithmetic's rounding
    if not len(gaps):
        return None
    # A few odd values, such as a garbled row, must not set the step.
    for share in (0.1, 0):
        step = np.median(gaps[gaps < 1.5 * np.quantile(gaps, share, method="lower")])
        in_steps = gaps[gaps < 20 * step] / step
        is_whole = (np.abs(in_steps - np.rint(in_steps)) < 0.15) & (in_steps > 0.5)
        if is_whole.mean() > 0.9 and len(in_steps) >= min(3, len(gaps)):
            return float(f"{step:.3g}")
    for decimals in range(7):
        scaled = values * 10.0**decimals
        if np.abs(scaled - np.rint(scaled)).max() < 1e-3:
            return 10.0**-decimals
    return None


def guess_engine(
    channels: Sequence[Channel], frames: Floats, rate: float, coverage: float
) -> EngineGuess | None:
    """From the likeliest speed channel that ever holds. `frames` has a column for each channel.

    A window counts if the speed has readings in this `coverage` of its frames.
    """
    likeness = [_likeness_to_speed(channel) for channel in channels]
    candidates = [c for c, score in enumerate(likeness) if score and varies(frames[:, c])]
    # Of two spools, the faster is the core's, which the throttle governs.
    candidates.sort(key=lambda c: (-likeness[c], -np.nanquantile(frames[:, c], 0.9)))
    guesses = (
        _from_speeds(channels[column], frames[:, column], rate, coverage) for column in candidates
    )
    return next(filter(None, guesses), None)


def is_demand(channel: Channel) -> bool:
    """Whether its name says that it is what a controller was asked for, and no measurement."""
    return bool(_DEMAND.search(fold(channel.name)))


def varies(readings: Floats) -> bool:
    return bool(
        np.fmax.reduce(readings, initial=-np.inf) > np.fmin.reduce(readings, initial=np.inf)
    )


def _likeness_to_speed(channel: Channel) -> int:
    name, unit = fold(channel.name), channel.unit
    if (
        is_demand(channel)
        or _NOT_A_SPEED.search(name)
        or not (unit.measures("1/s") or unit.text in ("", "%"))
    ):
        return 0
    by_name = max(score * bool(re.search(words, name)) for words, score in _SPEED_WORDS.items())
    return by_name + 4 * (unit.measures("1/s") and unit.has_angle)


def _from_speeds(
    channel: Channel, speeds: Floats, rate: float, coverage: float
) -> EngineGuess | None:
    """The narrowest band that finds most of the steady running, and a window for its holds."""
    windows = [s for s in _WINDOWS if round(s * rate) * coverage / 0.9 >= FEWEST_FRAMES]
    windows = windows or [60 * math.ceil(FEWEST_FRAMES / rate / 60)]
    holds = {band: _holds(speeds, round(windows[-1] * rate), band, coverage) for band in _BANDS}
    if not (widest := holds[_BANDS[-1]]):
        return None
    frames = {band: sum(map(len, found)) for band, found in holds.items()}
    # A coarse speed flickers by a step, which the band has to allow.
    step = 100 * channel.resolution / np.median([np.nanmean(speeds[hold]) for hold in widest])
    enough = _ENOUGH_HELD * frames[_BANDS[-1]]
    band = next((b for b in _BANDS if b >= step and frames[b] >= enough), _BANDS[-1])

    lengths = np.sort([len(hold) / rate for hold in holds[band]])
    short = lengths[np.searchsorted(lengths.cumsum(), lengths.sum() / 4)]
    fitting = (
        seconds
        for seconds in windows
        if 1.5 * seconds <= short and (lengths[:-1] // seconds).sum() >= _ENOUGH_WINDOWS
    )
    lone = next((seconds for seconds in windows if 6 * seconds <= short), windows[-1])
    seconds = next(fitting, windows[-1]) if len(lengths) > 1 else lone
    found = _holds(speeds, round(seconds * rate), band, coverage) or holds[band]
    held = np.zeros(len(speeds), np.bool_)
    for hold in found:
        held[hold.start : hold.stop] = True
    lowest = min(np.nanmean(speeds[hold]) for hold in found)
    return EngineGuess(channel.name, float(f"{0.8 * lowest:.2g}"), band, seconds, held)


def _holds(speeds: Floats, length: int, band: float, coverage: float) -> list[range]:
    """The frames of each hold, by the speed alone."""
    stops = np.arange(length, len(speeds) + 1, max(1, length // 10))
    if not len(stops):
        return []
    windows = sliding_summary(speeds[:, None], np.ones((len(speeds), 1), np.uint32), length, stops)
    mean, low, high, n = (
        each[:, 0] for each in (windows.mean, windows.low, windows.high, windows.n)
    )
    is_held = (np.maximum(high - mean, mean - low) <= band / 100 * mean) & (n >= coverage * length)
    is_held &= mean > _CRANKING * mean[is_held].max(initial=0)
    holds: list[range] = []
    for stop in stops[is_held].tolist():
        start = holds.pop().start if holds and stop - length < holds[-1].stop else stop - length
        holds.append(range(start, stop))
    return holds
