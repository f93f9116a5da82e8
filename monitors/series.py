"""The series that the window holds: channels, then parameters, then steadiness entries."""

import numpy as np

from acquisition.frames import Frames
from config.cell import Cell


class Series:
    """Widens frames of channels with the mean of each group of channels, in SI."""

    def __init__(self, cell: Cell) -> None:
        measured = [parameter.columns for parameter in cell.parameters if parameter.columns]
        groups = measured + [entry.columns for entry in cell.steadiness]
        self.width = len(cell.channels) + len(groups)
        self.channels = slice(0, len(cell.channels))
        self.parameters = slice(self.channels.stop, self.channels.stop + len(measured))
        self.steadiness = slice(self.parameters.stop, self.width)

        members = [column for group in groups for column in group]
        self._members = np.array(members, np.int64)
        self._sizes = np.array([len(group) for group in groups], np.int64)
        self._starts = np.cumsum(self._sizes) - self._sizes
        self._factor = np.array([cell.channels[column].unit.factor for column in members])
        self._offset = np.array([cell.channels[column].unit.offset for column in members])

    def widen(self, frames: Frames) -> Frames:
        wide = Frames.missing(frames.first, len(frames), self.width)
        wide.values[:, self.channels] = frames.values
        wide.samples[:, self.channels] = frames.samples
        if len(self._members):
            # One missing probe makes the sum NaN. Averaging the rest would turn the offsets
            # between probes into noise.
            readings = frames.values[:, self._members] * self._factor + self._offset
            totals = np.add.reduceat(readings, self._starts, axis=1)
            wide.values[:, self.channels.stop :] = totals / self._sizes
        return wide
