"""Steadiness: how far a quantity strays from its mean over the window, and how fast it drifts."""

from dataclasses import dataclass

import numpy as np

from acquisition.frames import Flags, Floats
from config.band import Band
from config.cell import Cell
from monitors.level1 import ChannelChecks
from monitors.metrology.summary import Summary
from monitors.outcome import Outcome

_NO_LIMIT = Band(np.nan, is_percent=False)


@dataclass(frozen=True, slots=True)
class SteadinessChecks:
    """Each array has a figure for each steadiness entry, in the entry's unit unless in per cent.

    `drift` and its limit are changes in a minute. `frames` is the window, with a column for each
    entry; like `drift`, it is known only where `needs_slopes`. An entry is `fed` if each of its
    channels has enough data. `outcome` fails if the entry `strays` or `drifts`. One that
    `strays_by_trend` owes at least half of its deviation to a straight line. One that is
    `out_of_reach` spans so much that no later frames could bring it within its limit.
    """

    deviation: Floats
    limit: Floats
    deviation_pct: Floats
    limit_pct: Floats
    drift: Floats
    drift_limit: Floats
    frames: Floats | None
    fed: Flags
    frozen: Flags
    strays: Flags
    drifts: Flags
    strays_by_trend: Flags
    out_of_reach: Flags
    outcome: Outcome


def needs_slopes(cell: Cell) -> bool:
    """They take a pass over the window, so they are left out where nothing uses them."""
    return bool(cell.engine) or any(entry.drift for entry in cell.steadiness)


def slope(frames: Floats) -> Floats:
    """The change a frame of the least-squares line through each column, less its gaps."""
    present = ~np.isnan(frames)
    time = np.arange(frames.shape[-2], dtype=np.float64)[:, None] * present
    with np.errstate(invalid="ignore", divide="ignore"):
        time = (time - time.sum(-2, keepdims=True) / present.sum(-2, keepdims=True)) * present
        lowest = np.fmin.reduce(frames, -2, keepdims=True, initial=np.inf)
        change: Floats = (time * np.where(present, frames - lowest, 0)).sum(-2) / (time**2).sum(-2)
    return change


class SteadinessLimits:
    """Holds each window against the cell's steadiness entries."""

    def __init__(self, cell: Cell) -> None:
        entries, self._window = cell.steadiness, cell.window
        self._factor = np.array([entry.unit.factor for entry in entries])
        self._limit = _Bands([entry.limit for entry in entries])
        self._drift_limit = _Bands([entry.drift or _NO_LIMIT for entry in entries])
        self._uses = np.zeros((len(entries), len(cell.channels)), np.bool_)
        for row, entry in enumerate(entries):
            self._uses[row, list(entry.columns)] = True

    @np.errstate(invalid="ignore", divide="ignore")
    def check(
        self, entries: Summary, frames: Floats | None, channels: ChannelChecks
    ) -> SteadinessChecks:
        """`entries` and `frames` are in SI."""
        mean, is_percent = entries.mean, self._limit.is_percent
        reach = np.maximum(entries.high - mean, mean - entries.low)
        size = np.where(mean == 0, np.nan, np.abs(mean))
        deviation, deviation_pct = reach / self._factor, 100 * (reach / size)
        figure = np.where(is_percent, deviation_pct, deviation)
        level = size / self._factor

        drift = np.full(mean.shape, np.nan)
        if frames is not None:
            drift = slope(frames) * 60 * float(self._window.frame_rate) / self._factor
        drift_limit = self._drift_limit.around(level)
        ratio = np.maximum(figure / self._limit.size, np.nan_to_num(np.abs(drift) / drift_limit))

        fed = ~(~channels.enough @ self._uses.T)
        judged = fed & (entries.n >= self._window.min_frames)
        strays = judged & (figure > self._limit.size)
        drifts = judged & (np.abs(drift) > drift_limit)
        is_slow = np.isnan(self._drift_limit.size) | (np.abs(drift) <= drift_limit)
        # A frozen channel looks perfectly steady, so with one an entry can fail but not pass.
        frozen = channels.frozen @ self._uses.T
        passed = judged & ~frozen & (figure <= self._limit.size) & is_slow

        span, ends = entries.high - entries.low, np.abs(entries.high) + np.abs(entries.low)
        least = np.where(is_percent, 100 * (span / ends), span / 2 / self._factor)
        return SteadinessChecks(
            deviation=deviation,
            limit=self._limit.around(level),
            deviation_pct=deviation_pct,
            limit_pct=np.where(is_percent, self._limit.size, 100 * self._limit.size / level),
            drift=drift,
            drift_limit=drift_limit,
            frames=frames,
            fed=fed,
            frozen=frozen,
            strays=strays,
            drifts=drifts,
            strays_by_trend=strays & (np.abs(drift) * self._window.seconds / 60 > deviation),
            out_of_reach=least > self._limit.size,
            outcome=Outcome(passed, strays | drifts, ratio),
        )


class _Bands:
    """One limit of each entry, as arrays."""

    def __init__(self, bands: list[Band]) -> None:
        self.size = np.array([band.size for band in bands])
        self.is_percent = np.array([band.is_percent for band in bands], np.bool_)

    def around(self, level: Floats) -> Floats:
        """In each entry's unit, for readings that lie `level` above absolute zero."""
        return np.where(self.is_percent, self.size / 100 * level, self.size)
