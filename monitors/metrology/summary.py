"""Mean, S and extremes of many series at once, in a form that can be merged.

Nothing is ever subtracted from a running sum: one huge value would leave its rounding behind.
"""

from copy import deepcopy
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from acquisition.frames import Floats, Integers


@dataclass(frozen=True, slots=True)
class Summary:
    """An entry a series. `centre` is the mean, but 0 where n is 0 so that merging needs no mask."""

    n: Integers
    samples: Integers
    centre: Floats
    squares: Floats
    low: Floats
    high: Floats

    @classmethod
    def empty(cls, width: int) -> "Summary":
        return cls.of(np.zeros((0, width)), np.zeros((0, width), np.uint32))

    @classmethod
    def of(cls, values: Floats, samples: NDArray[np.unsignedinteger]) -> "Summary":
        """Two passes over rows of frames, with NaN for a gap."""
        low = np.fmin.reduce(values, axis=0, initial=np.inf)
        high = np.fmax.reduce(values, axis=0, initial=-np.inf)
        # Measured from one of its own values, a constant series has exactly no scatter.
        offsets = values - low
        gaps = np.flatnonzero(np.isnan(values))
        n = len(values) - np.bincount(gaps % max(1, len(low)), minlength=len(low))
        offsets.put(gaps, 0)
        mean_offset = offsets.sum(axis=0) / np.maximum(n, 1)
        offsets -= mean_offset
        offsets.put(gaps, 0)
        squares = np.einsum("ij,ij->j", offsets, offsets)
        centre = np.where(n > 0, low + mean_offset, 0.0)
        return cls(n, samples.sum(axis=0, dtype=np.int64), centre, squares, low, high)

    def merge(self, other: "Summary") -> "Summary":
        """The summary of both stretches together, by the pairwise formula for variances."""
        n = self.n + other.n
        weight = other.n / np.maximum(n, 1)
        step = other.centre - self.centre
        return Summary(
            n,
            self.samples + other.samples,
            self.centre + step * weight,
            self.squares + other.squares + step * step * self.n * weight,
            np.minimum(self.low, other.low),
            np.maximum(self.high, other.high),
        )

    def revised(self, series: Integers, values: Floats) -> "Summary":
        """With these series summarised afresh from `values`. Their sample counts stand."""
        fresh = Summary.of(values, np.zeros((0, len(series)), np.uint32))
        revised = deepcopy(self)
        for figure in ("n", "centre", "squares", "low", "high"):
            getattr(revised, figure)[series] = getattr(fresh, figure)
        return revised

    def __getitem__(self, part: slice | tuple[slice, slice]) -> "Summary":
        """Some of the series; of a stack, some of the windows and series."""
        cells = part if isinstance(part, tuple) else (..., part)
        return Summary(
            self.n[cells],
            self.samples[cells],
            self.centre[cells],
            self.squares[cells],
            self.low[cells],
            self.high[cells],
        )

    @property
    def mean(self) -> Floats:
        return np.where(self.n > 0, self.centre, np.nan)

    @property
    def s(self) -> Floats:
        """The sample standard deviation, with n − 1."""
        return np.sqrt(self.squares / np.where(self.n > 1, self.n - 1, np.nan))


class SummaryQueue:
    """A first-in, first-out queue that knows its total, at a cost that does not grow with it.

    New summaries go on one stack. When the oldest must leave, that stack is turned over into
    running totals from the newest back, so dropping the top total drops just the oldest.
    """

    def __init__(self, width: int) -> None:
        self._nothing = Summary.empty(width)
        self._newer: list[Summary] = []
        self._newer_total = self._nothing
        self._older_totals: list[Summary] = []
        self._total: Summary | None = None

    def push(self, summary: Summary) -> None:
        self._newer.append(summary)
        self._newer_total = self._newer_total.merge(summary)
        self._total = None

    def pop(self) -> None:
        if not self._older_totals:
            total = self._nothing
            while self._newer:
                total = self._newer.pop().merge(total)
                self._older_totals.append(total)
            self._newer_total = self._nothing
        self._older_totals.pop()
        self._total = None

    @property
    def total(self) -> Summary:
        if self._total is None:
            older = self._older_totals[-1] if self._older_totals else self._nothing
            self._total = older.merge(self._newer_total)
        return self._total
