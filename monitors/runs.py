"""Channels that hold one reading for a long stretch of the window."""

import numpy as np

from acquisition.frames import Flags, Floats

_SHORTEST_RUN = 30  # frames


def long_run(length: int) -> int:
    """A tenth of the window: as much as may go missing by default."""
    return max(_SHORTEST_RUN, length // 10)


class Runs:
    """A gap ends a run."""

    def __init__(self, length: int, columns: slice) -> None:
        self._length, self._columns, self._long = length, columns, long_run(length)
        self.clear()

    def clear(self) -> None:
        width = self._columns.stop - self._columns.start
        self._last = np.full(width, np.nan)
        self._run = np.zeros(width, np.int64)
        self._frames_since_long = np.full(width, self._length)

    def add(self, values: Floats) -> None:
        for frame in values[-self._length :, self._columns]:
            self._run = self._run * (frame == self._last) + 1
            self._frames_since_long = (self._frames_since_long + 1) * (self._run < self._long)
            self._last[:] = frame

    @property
    def stuck(self) -> Flags:
        """The whole of a long run lies in the window."""
        return self._frames_since_long + self._long <= self._length
