"""One source's samples, waiting for their frames to close."""

import math
from collections import deque
from collections.abc import Iterator, Sequence

import numpy as np

from acquisition.frames import Frames, Integers, Samples, as_run, average

_MOST_VALUES = 8_000_000  # 64 MB, frame numbers included
_OVERHEAD = 40  # values that a part costs to keep, however small it is
_LARGE = 20_000  # values: from here on, joining a part to the next costs more than it saves

_Part = tuple[Integers, Samples]  # rows of samples, after the frame of each


class SampleQueue:
    """Rows are added in frame order. `dropped` counts those that never reached a frame."""

    def __init__(self, columns: Sequence[int]) -> None:
        self.dropped = 0
        self._columns = as_run(np.array(columns))
        self._parts: deque[_Part] = deque()
        self._values = 0

    @property
    def span(self) -> range:
        """From the first frame that has samples waiting to the last."""
        if not self._parts:
            return range(0)
        return range(int(self._parts[0][0][0]), int(self._parts[-1][0][-1]) + 1)

    def add(self, frame_of_row: Integers, rows: Samples) -> None:
        if self._values + len(self._parts) * _OVERHEAD + rows.size > _MOST_VALUES:
            self.dropped += len(rows)
            return
        self._parts.append((frame_of_row, rows))
        self._values += rows.size + len(rows)

    def fill(self, frames: Frames) -> None:
        """Average the waiting samples into `frames`. Older ones came too late."""
        self.discard(frames.first)
        for part in _joined(self._take(frames.stop)):
            numbers, values, samples = average(*part)
            rows = numbers - frames.first
            cells = rows if isinstance(self._columns, slice) else rows[:, None], self._columns
            frames.values[cells], frames.samples[cells] = values, samples

    def discard(self, stop: float = math.inf) -> None:
        self.dropped += sum(len(rows) for _, rows in self._take(stop))

    def _take(self, stop: float) -> list[_Part]:
        """Remove the rows of frames before `stop`."""
        taken = []
        while self._parts and self._parts[0][0][0] < stop:
            numbers, rows = self._parts.popleft()
            if numbers[-1] >= stop:
                split = int(np.searchsorted(numbers, stop))
                self._parts.appendleft((numbers[split:], rows[split:]))
                numbers, rows = numbers[:split], rows[:split]
            self._values -= rows.size + len(rows)
            taken.append((numbers, rows))
        return taken


def _joined(parts: Sequence[_Part]) -> Iterator[_Part]:
    """Into as few as pays. No frame is split between two."""
    first = 0
    for stop, (numbers, rows) in enumerate(parts, 1):
        if stop == len(parts) or (rows.size >= _LARGE and numbers[-1] < parts[stop][0][0]):
            if stop > first + 1:
                numbers, rows = map(np.concatenate, zip(*parts[first:stop], strict=True))
            yield numbers, rows
            first = stop
