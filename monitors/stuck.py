"""Channels that hold one reading for a long stretch of the window."""

import numpy as np

from acquisition.frames import Flags, Floats, Integers

_SHORTEST_RUN = 30  # frames
_PLACES = np.arange(1, _SHORTEST_RUN, dtype=np.uint8)[:, None]


def long_run(length: int) -> int:
    """A tenth of the window: as much as may go missing by default."""
    return max(_SHORTEST_RUN, length // 10)


def sliding_runs(values: Floats, length: int, stops: Integers) -> Flags:
    """`Repeats.stuck`, with a row for the window that ends before each of `stops`."""
    steps, repeats = long_run(length) - 1, values[1:] == values[:-1]
    stuck = np.zeros((len(stops), values.shape[1]), np.bool_)
    for column in np.flatnonzero(repeats.any(axis=0)):
        count = np.concatenate([[0], repeats[:, column].cumsum()])
        starts = np.flatnonzero(count[steps:] - count[:-steps] == steps)  # of long runs
        before, within = np.searchsorted(starts, [stops - length, stops - steps])
        stuck[:, column] = within > before
    return stuck


class Repeats:
    """Each channel's runs of equal readings. A gap ends a run."""

    def __init__(self, length: int, columns: slice) -> None:
        self._length, self._columns, self._long = length, columns, long_run(length)
        self.clear()

    def clear(self) -> None:
        width = self._columns.stop - self._columns.start
        self._last = np.full(width, np.nan)
        # Frames are counted from 1: the latest, the first of each run, the end of a long one.
        self._count = 0
        self._began = np.zeros(width, np.int64)
        self._long_until = np.full(width, -self._length)

    def add(self, values: Floats) -> None:
        frames = values[-self._length :, self._columns]
        for first in range(0, len(frames), len(_PLACES)):
            self._add_few(frames[first : first + len(_PLACES)])

    @property
    def stuck(self) -> Flags:
        """The whole of a long run lies in the window."""
        return self._long_until >= self._count - self._length + self._long

    def _add_few(self, frames: Floats) -> None:
        """So few that only the run which comes into them can be long."""
        changes = np.empty(frames.shape, np.bool_)
        np.not_equal(frames[0], self._last, out=changes[0])
        np.not_equal(frames[1:], frames[:-1], out=changes[1:])
        before, places = self._count, _PLACES[: len(frames)]
        self._count, self._last = before + len(frames), frames[-1].copy()
        # Weighted by place, the largest marks the first change or the last, and 0 none.
        if self._count - self._began.min() >= self._long - 1:
            lasted_until = np.int64(self._count) - (changes * places[::-1]).max(axis=0)
            is_long = lasted_until - self._began >= self._long - 1
            np.copyto(self._long_until, lasted_until, where=is_long)
        last_change = (changes * places).max(axis=0)
        np.copyto(self._began, np.int64(before) + last_change, where=last_change > 0)
