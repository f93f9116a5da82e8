"""Level 1: each channel's scatter against its baseline."""

from dataclasses import dataclass

import numpy as np

from acquisition.frames import Flags, Floats, Integers
from config.cell import Cell
from monitors.baseline import Baseline
from monitors.metrology.summary import Summary
from monitors.outcome import Outcome


@dataclass(frozen=True, slots=True)
class ChannelChecks:
    """An entry a channel, in its own unit. A frozen channel has no `scatter` outcome.

    It has `samples` of those `expected` in a whole window of `length` frames.
    """

    n: Integers
    mean: Floats
    s: Floats
    s0: Floats
    s_limit: Floats
    samples: Integers
    expected: Floats
    length: int
    enough: Flags
    frozen: Flags
    scatter: Outcome

    @property
    def outcome(self) -> Outcome:
        return Outcome(self.scatter.passed, self.scatter.failed | self.frozen, self.scatter.ratio)

    @property
    def coverage(self) -> Floats:
        return self.samples / self.expected

    def best_coverage(self, frames_to_come: int) -> Floats:
        """If no further sample is lost. `SampleQuota` lets an uneven rate run a little ahead."""
        a_frame = self.expected / self.length
        ahead = np.where(a_frame % 1, np.ceil(a_frame) + 1, 0)
        best: Floats = (self.samples + a_frame * frames_to_come + ahead) / self.expected
        return best


def scatter_limit(s0: Floats, resolution: Floats, alpha: Floats) -> Floats:
    """The floor lets a channel that sat on one code during preload flicker between two."""
    return (1 + alpha) * np.maximum(s0, resolution / 2)


class Level1:
    def __init__(self, cell: Cell, expected_samples: Floats, baseline: Baseline | None) -> None:
        self._rules = cell.window
        self._expected_samples = expected_samples
        resolution = np.array([channel.resolution for channel in cell.channels])
        alpha = np.array([channel.alpha for channel in cell.channels])
        self._s0 = np.full(len(cell.channels), np.nan)
        if baseline is not None:
            self._s0 = baseline.usable_s0(cell.window.min_frames)
        self._s_limit = scatter_limit(self._s0, resolution, alpha)
        self._should_move = self._s0 > resolution

    def check(self, channels: Summary) -> ChannelChecks:
        coverage = channels.samples / self._expected_samples
        enough = (channels.n >= self._rules.min_frames) & (coverage >= self._rules.min_coverage)
        frozen = enough & self._should_move & (channels.low == channels.high)
        s = channels.s
        return ChannelChecks(
            n=channels.n,
            mean=channels.mean,
            s=s,
            s0=self._s0,
            s_limit=self._s_limit,
            samples=channels.samples,
            expected=self._expected_samples,
            length=self._rules.length,
            enough=enough,
            frozen=frozen,
            scatter=Outcome.of(s, self._s_limit, enough & ~frozen),
        )
