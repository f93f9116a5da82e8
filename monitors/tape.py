"""The window's frames of a few series, in a form that a snapshot can keep without copying."""

import numpy as np

from acquisition.frames import Floats


class Tape:
    """Rows are written once and never again. When the reel is full, a new one takes over."""

    def __init__(self, length: int, columns: slice) -> None:
        self._length, self._columns = length, columns
        self.clear()

    def clear(self) -> None:
        self._reel = np.empty((0, self._columns.stop - self._columns.start))
        self._used = 0

    def add(self, values: Floats) -> None:
        rows = values[-self._length :, self._columns]
        if self._used + len(rows) > len(self._reel):
            kept = self.frames
            self._reel = np.empty((2 * self._length, kept.shape[1]))
            self._reel[: len(kept)], self._used = kept, len(kept)
        self._reel[self._used : self._used + len(rows)] = rows
        self._used += len(rows)

    @property
    def frames(self) -> Floats:
        view = self._reel[max(0, self._used - self._length) : self._used]
        view.flags.writeable = False
        return view
