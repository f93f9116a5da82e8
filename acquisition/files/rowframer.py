"""Rows of a file into frames, by the rules of live data but many rows at a time."""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from acquisition.frames import Flags, Floats, Frames, Integers, average
from acquisition.grid import _EARLY, _LATE, SampleGrid
from config.cell import WindowRules

_BATCH_VALUES = 250_000
_LONGEST_RUN = 16_384  # rows


class RowGrid(SampleGrid):
    def place_each(self, stamps: Floats) -> tuple[Integers, Flags]:
        """What `place` gives row by row: the frames of the rows kept, and which those are."""
        slots = (stamps - self._origin / 1e6) * self._slot_rate
        placed, kept = [np.zeros(0, np.int64)], np.ones(len(stamps), np.bool_)
        row, reach = 0, _LONGEST_RUN
        while row < len(stamps):
            some = slots[row : row + reach]
            lateness = some - np.arange(self._next, self._next + len(some))
            # Up to the first stamp near the band's edge, each row just takes the next slot.
            strays = np.flatnonzero((lateness < _EARLY + 0.01) | (lateness > _LATE - 0.01))
            rows = max(1, int(strays[0]) if len(strays) else len(some))
            placed.append(self.place(stamps[row], rows, 1 / self._slot_rate, unbroken=False))
            kept[row] = len(placed[-1]) > 0
            row, reach = row + rows, min(_LONGEST_RUN, 4 * rows)
        return np.concatenate(placed), kept


class RowFramer:
    """The last frame's rows wait, since the next rows may belong to it too."""

    def __init__(self, rate: Fraction, window: WindowRules, first: float, channels: int) -> None:
        self._grid = RowGrid(rate, window.frame_rate, first)
        self._window, self._channels = window, channels
        self._numbers: Integers = np.zeros(0, np.int64)
        self._samples: Floats = np.zeros((0, channels))

    def add(self, stamps: Floats, samples: Floats) -> Flags:
        """Returns which rows found a place."""
        numbers, kept = self._grid.place_each(stamps)
        self._numbers = np.concatenate([self._numbers, numbers])
        self._samples = np.concatenate([self._samples, samples if kept.all() else samples[kept]])
        return kept

    def take(self, *, last: bool = False) -> Iterator[Frames]:
        """Batches of bounded size. A long gap lies between two, not in one."""
        ready = len(self._numbers)
        if ready and not last:
            ready = int(np.searchsorted(self._numbers, self._numbers[-1]))
        if not ready:
            return
        numbers, values, counts = average(self._numbers[:ready], self._samples[:ready])
        self._numbers, self._samples = self._numbers[ready:], self._samples[ready:]
        batch = (numbers - numbers[0]) // max(1, _BATCH_VALUES // self._channels)
        breaks = np.flatnonzero((np.diff(numbers) > self._window.length) | (np.diff(batch) > 0))
        for start, stop in zip([0, *breaks + 1], [*breaks + 1, len(numbers)], strict=True):
            first, count = int(numbers[start]), int(numbers[stop - 1] - numbers[start]) + 1
            frames = Frames.missing(first, count, self._channels)
            frames.values[numbers[start:stop] - first] = values[start:stop]
            frames.samples[numbers[start:stop] - first] = counts[start:stop]
            yield frames
