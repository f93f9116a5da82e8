"""The last frames of every series, and their statistics."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from acquisition.frames import Floats, Frames, Integers
from monitors.metrology.summary import Summary, SummaryQueue

_BLOCK = 20  # frames: round, so that at round rates many updates find no ragged ends
_PIECE = 500_000  # values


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

    def __init__(
        self, length: int, width: int, *followers: Follower, most_samples: int = 2**32 - 1
    ) -> None:
        self._length, self._width, self._followers = length, width, followers
        self._block = min(_BLOCK, length)
        # A ring of whole blocks, so that none wraps round.
        self._ring = -(-length // self._block) * self._block
        self._values = np.empty((self._ring, width))
        self._samples = np.empty((self._ring, width), np.min_scalar_type(most_samples))
        self.clear()

    def clear(self) -> None:
        self._stop: int | None = None
        # A position counts frames since the last clearing; its row is that mod the ring.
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
        if (oldest, self._pushed) == (self._blocks_from, self._blocks_to):
            return self._blocks.total
        ends = self._rows(oldest, self._blocks_from), self._rows(self._blocks_to, self._pushed)
        values = np.concatenate([self._values[rows] for rows in ends])
        samples = np.concatenate([self._samples[rows] for rows in ends])
        return self._blocks.total.merge(Summary.of(values, samples))

    def series(self, columns: int | Integers) -> Floats:
        """A copy of one series over `span`, or of several with a column each."""
        first = (self._pushed - len(self.span)) % self._ring
        earlier = self._values[first : first + len(self.span)]
        later = self._values[: len(self.span) - len(earlier)]
        return np.concatenate([part.take(columns, axis=1) for part in (earlier, later)])

    def held(self, columns: slice) -> Iterator[Frames]:
        """Copies of the frames in `span`, in pieces: the whole may be a third of our memory."""
        span, step = self.span, max(1, _PIECE // (columns.stop - columns.start))
        rows = np.arange(self._pushed - len(span), self._pushed) % self._ring
        for start in range(0, len(span), step):
            cells = rows[start : start + step], columns
            yield Frames(span[start], self._values[cells], self._samples[cells].astype(np.uint32))

    def _rows(self, start: int, stop: int) -> slice:
        """Of positions within one block."""
        return slice(start % self._ring, start % self._ring + stop - start)

    def _append(self, frames: Frames) -> None:
        for follower in self._followers:
            follower.add(frames.values)
        done = 0
        while done < len(frames):
            count = min(len(frames) - done, self._blocks_to + self._block - self._pushed)
            rows = self._rows(self._pushed, self._pushed + count)
            self._values[rows] = frames.values[done : done + count]
            self._samples[rows] = frames.samples[done : done + count]
            done += count
            self._pushed += count
            if self._pushed == self._blocks_to + self._block:
                rows = self._rows(self._blocks_to, self._pushed)
                self._blocks.push(Summary.of(self._values[rows], self._samples[rows]))
                self._blocks_to = self._pushed
            if self._blocks_from < self._pushed - self._length:
                self._blocks.pop()
                self._blocks_from += self._block
