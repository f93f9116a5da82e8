"""The last frames of every series, and their statistics."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from acquisition.frames import Floats, Frames, Integers
from monitors.metrology.summary import Summary, SummaryQueue

_BLOCK = 16  # frames


@dataclass(frozen=True, slots=True)
class Extent:
    """The centres of the first and last frames in seconds, and how many there are of `length`."""

    start: float | None
    end: float | None
    frames: int
    length: int

    @property
    def is_full(self) -> bool:
        return self.frames == self.length


class Follower(Protocol):
    """Is given the same frames as the window, with gaps filled in as missing."""

    def clear(self) -> None: ...

    def add(self, values: Floats) -> None: ...


class Window:
    """Whole blocks of frames are summarised once; only the ragged ends are summed afresh."""

    def __init__(self, length: int, width: int, *followers: Follower) -> None:
        self._length, self._width, self._followers = length, width, followers
        self._block = min(_BLOCK, length)
        self._values = np.empty((length, width))
        self._samples = np.empty((length, width), np.uint32)
        self.clear()

    def clear(self) -> None:
        self._stop: int | None = None
        # A position counts frames since the last clearing; its row in the ring is mod length.
        self._pushed = 0
        self._blocks = SummaryQueue(self._width)
        self._blocks_from = self._blocks_to = 0
        for follower in self._followers:
            follower.clear()

    @property
    def span(self) -> range:
        """The numbers of the frames held."""
        stop = self._stop or 0
        return range(stop - min(self._pushed, self._length), stop)

    def push(self, frames: Frames) -> None:
        """Frames that were skipped are a gap. If time has gone back, the window starts again."""
        if self._stop is not None and frames.first < self._stop:
            self.clear()
        elif self._stop is not None and frames.first > self._stop:
            gap = min(frames.first - self._stop, self._length)
            self._append(Frames.missing(self._stop, gap, self._width))
        self._append(frames)
        self._stop = frames.stop

    def summary(self) -> Summary:
        oldest = max(0, self._pushed - self._length)
        ends = [*range(oldest, self._blocks_from), *range(self._blocks_to, self._pushed)]
        return self._blocks.total.merge(self._summarise(ends)) if ends else self._blocks.total

    def series(self, columns: int | Integers) -> Floats:
        """A copy of one series over `span`, or of several with a column each."""
        return self._values[:, columns][self._rows()]

    def held(self, columns: slice) -> Frames:
        """A copy of the frames in `span`."""
        rows = self._rows()
        return Frames(self.span.start, self._values[rows, columns], self._samples[rows, columns])

    def _rows(self) -> Integers:
        return np.arange(self._pushed - len(self.span), self._pushed) % self._length

    def _append(self, frames: Frames) -> None:
        for follower in self._followers:
            follower.add(frames.values)
        done = 0
        while done < len(frames):
            count = min(len(frames) - done, self._blocks_to + self._block - self._pushed)
            rows = np.arange(self._pushed, self._pushed + count) % self._length
            self._values[rows] = frames.values[done : done + count]
            self._samples[rows] = frames.samples[done : done + count]
            done += count
            self._pushed += count
            if self._pushed == self._blocks_to + self._block:
                self._blocks.push(self._summarise(list(range(self._blocks_to, self._pushed))))
                self._blocks_to = self._pushed
            if self._blocks_from < self._pushed - self._length:
                self._blocks.pop()
                self._blocks_from += self._block

    def _summarise(self, positions: list[int]) -> Summary:
        rows = np.array(positions) % self._length
        return Summary.of(self._values[rows], self._samples[rows])
