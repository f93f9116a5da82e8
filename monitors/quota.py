"""The samples that each channel should have, and how many of those it got count for coverage."""

import numpy as np

from acquisition.frames import Counts
from acquisition.grid import slot_rate
from config.cell import Cell


class SampleQuota:
    """A surplus at one time must not make up for a lack at another, so it is not counted."""

    def __init__(self, cell: Cell) -> None:
        frame_rate = cell.window.frame_rate
        a_frame = np.zeros(len(cell.channels))
        self.expected = np.zeros(len(cell.channels))
        for source in cell.sources:
            share = min(source.rate, slot_rate(source.rate, frame_rate)) / frame_rate
            a_frame[list(source.columns)] = float(share)
            self.expected[list(source.columns)] = float(share * cell.window.length)
        self._most = np.ceil(a_frame).astype(np.uint32)
        # With no whole number of samples a frame, a channel earns credit and spends it. It may
        # save one sample more than a frame can hold, which absorbs jitter.
        self._uneven = np.flatnonzero(a_frame != self._most)
        self._earning = a_frame[self._uneven]
        self._most_credit = self._most[self._uneven] + 1.0
        self._credit = np.ones(len(self._uneven))

    @property
    def most(self) -> int:
        """That count in one frame of any channel."""
        return int(self._most.max())

    def count(self, samples: Counts) -> Counts:
        counted: Counts = np.minimum(samples, self._most)
        for frame in counted if len(self._uneven) else ():
            self._credit = np.minimum(self._credit + self._earning, self._most_credit)
            spent = np.minimum(frame[self._uneven], np.floor(self._credit + 1e-9))
            self._credit -= spent
            frame[self._uneven] = spent
        return counted
