"""Steadiness: how far a quantity strays from its mean over the window."""

from dataclasses import dataclass

import numpy as np

from acquisition.frames import Flags, Floats
from config.cell import Cell
from monitors.level1 import ChannelChecks
from monitors.metrology.summary import Summary
from monitors.outcome import Outcome


@dataclass(frozen=True, slots=True)
class SteadinessChecks:
    """An entry a steadiness entry. `fed` says that each of its channels has enough data."""

    summary: Summary
    deviation_pct: Floats
    limit_pct: Floats
    fed: Flags
    frozen: Flags
    outcome: Outcome

    @property
    def least_deviation_pct(self) -> Floats:
        return 100 * least_deviation(self.summary)


def largest_deviation(series: Summary) -> Floats:
    """max |x / mean − 1|; NaN where the mean is zero or unknown."""
    mean = series.mean
    reach = np.maximum(series.high - mean, mean - series.low)
    return reach / np.where(mean == 0, np.nan, np.abs(mean))


def least_deviation(series: Summary) -> Floats:
    """The least that the largest deviation can become, wherever more frames move the mean."""
    with np.errstate(invalid="ignore"):
        least: Floats = (series.high - series.low) / (np.abs(series.high) + np.abs(series.low))
    return least


class SteadinessCheck:
    def __init__(self, cell: Cell) -> None:
        self._min_frames = cell.window.min_frames
        self._limit_pct = np.array([entry.limit_pct for entry in cell.steadiness])
        self._uses = np.zeros((len(cell.steadiness), len(cell.channels)), np.bool_)
        for row, entry in enumerate(cell.steadiness):
            self._uses[row, list(entry.columns)] = True

    def check(self, entries: Summary, channels: ChannelChecks) -> SteadinessChecks:
        deviation_pct = 100 * largest_deviation(entries)
        fed = ~(~channels.enough @ self._uses.T)
        frozen = channels.frozen @ self._uses.T
        # A frozen channel looks perfectly steady, so with one an entry can fail but not pass.
        judged = (
            fed & (entries.n >= self._min_frames) & (~frozen | (deviation_pct > self._limit_pct))
        )
        outcome = Outcome.of(deviation_pct, self._limit_pct, judged)
        return SteadinessChecks(entries, deviation_pct, self._limit_pct, fed, frozen, outcome)
