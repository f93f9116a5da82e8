"""Level 1: each channel's scatter against its baseline."""

from dataclasses import dataclass

import numpy as np

from acquisition.frames import Flags, Floats, Integers
from config.cell import Cell
from monitors.baseline import Baseline
from monitors.metrology.falsealarms import significant_ratio
from monitors.metrology.grubbs import Outliers, find_outliers
from monitors.metrology.summary import Summary
from monitors.outcome import Outcome

# A channel is lively if a long run of equal frames cannot be chance: 0.25^29 is 3e-18.
_LIVELY_S0, _LIVELY_REPEATS = 2, 0.25  # in steps of its resolution; as a share of its frames


@dataclass(frozen=True, slots=True)
class ChannelChecks:
    """An entry a channel, in its own unit. A frozen channel has no `scatter` outcome.

    It has `samples` of those `expected` in a whole window of `length` frames. A `stuck` one has
    held a reading for longer than it could by chance. `full_s_limit` is the highest that `s_limit`
    can be in a window with enough data. `rejected` holds the outliers that were left out of every
    figure, if the cell rejects any.
    """

    summary: Summary
    mean: Floats
    s: Floats
    s0: Floats
    s_limit: Floats
    full_s_limit: Floats
    expected: Floats
    length: int
    enough: Flags
    stuck: Flags
    frozen: Flags
    scatter: Outcome
    rejected: Outliers | None

    @property
    def n(self) -> Integers:
        return self.summary.n

    @property
    def samples(self) -> Integers:
        return self.summary.samples

    @property
    def outliers(self) -> Outliers:
        return self.rejected or find_outliers(self.summary)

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
        rules = self._rules = cell.window
        self._expected_samples = expected_samples
        count = len(cell.channels)
        baseline = baseline or Baseline("", (0,) * count, ())
        resolution = np.array([channel.resolution for channel in cell.channels])
        alpha = np.array([channel.alpha for channel in cell.channels])
        s0 = self._s0 = baseline.usable_s0(rules.min_frames)
        self._should_move = s0 > resolution
        seldom_repeats = baseline.array(baseline.repeats) <= _LIVELY_REPEATS
        self._lively = seldom_repeats & (s0 > _LIVELY_S0 * resolution)

        self._plain_limit = scatter_limit(s0, resolution, alpha)
        self._n0, self._tau = np.array(baseline.n), baseline.array(baseline.tau)
        false_alarm = cell.level1.false_alarm
        self._chance = false_alarm and false_alarm / len(cell.gating_columns)
        self._limit, self._limit_n = self._plain_limit, np.full(count, -1)
        # The fewest frames that can hold enough samples, less one for an outlier.
        fewest = rules.min_coverage * expected_samples // np.ceil(expected_samples / rules.length)
        fewest_frames = np.maximum(fewest - 1, rules.min_frames).astype(np.int64)
        ends = self._s_limit(fewest_frames), self._s_limit(np.full(count, rules.length))
        self._full_limit = np.maximum(*ends)

    def check(self, channels: Summary, runs: Flags, rejected: Outliers | None) -> ChannelChecks:
        """`runs` marks the channels with a long run of equal frames."""
        coverage = channels.samples / self._expected_samples
        enough = (channels.n >= self._rules.min_frames) & (coverage >= self._rules.min_coverage)
        stuck = runs & self._lively
        frozen = enough & (stuck | (self._should_move & (channels.low == channels.high)))
        s, s_limit = channels.s, self._s_limit(channels.n)
        return ChannelChecks(
            summary=channels,
            mean=channels.mean,
            s=s,
            s0=self._s0,
            s_limit=s_limit,
            full_s_limit=self._full_limit,
            expected=self._expected_samples,
            length=self._rules.length,
            enough=enough,
            stuck=stuck,
            frozen=frozen,
            scatter=Outcome.of(s, s_limit, enough & ~frozen),
            rejected=rejected,
        )

    def _s_limit(self, n: Integers) -> Floats:
        """The significant rule's depends on n, and is worked out only where that has changed."""
        if self._chance and n.ndim > 1:
            return np.array([self._s_limit(each) for each in n])
        if self._chance and (changed := n != self._limit_n).any():
            ratio = significant_ratio(
                n[changed], self._n0[changed], self._tau[changed], self._chance
            )
            self._limit, self._limit_n = self._limit.copy(), n
            self._limit[changed] = np.maximum(self._plain_limit[changed], ratio * self._s0[changed])
        return self._limit
