"""The series that the window holds: channels, parameters, steadiness entries, watches' formulas."""

import numpy as np

from acquisition.frames import Floats, Frames
from config.cell import Cell
from monitors.models.measurement import Measurement


class Series:
    """Widens frames of channels with the mean of each group of channels, and so on, in SI."""

    def __init__(self, cell: Cell) -> None:
        measured = [parameter.columns for parameter in cell.parameters if parameter.columns]
        groups = measured + [entry.columns for entry in cell.steadiness]
        self._formulas = _WatchFormulas(cell)
        self.channels = slice(0, len(cell.channels))
        self.parameters = slice(self.channels.stop, self.channels.stop + len(measured))
        self.steadiness = slice(self.parameters.stop, self.channels.stop + len(groups))
        self.width = self.steadiness.stop + len(self._formulas.columns)
        self.watches = slice(self.steadiness.stop, self.width)

        members = [column for group in groups for column in group]
        self._members = np.array(members, np.int64)
        self._sizes = np.array([len(group) for group in groups], np.int64)
        self._starts = np.cumsum(self._sizes) - self._sizes
        self._factor = np.array([cell.channels[column].unit.factor for column in members])
        self._offset = np.array([cell.channels[column].unit.offset for column in members])
        self._fed_by = [[column] for column in range(len(cell.channels))]
        for place, group in enumerate([*groups, *self._formulas.columns], self.channels.stop):
            for column in group:
                self._fed_by[column].append(place)

    def fed_by(self, column: int) -> list[int]:
        """A channel's own series, and those made from it."""
        return self._fed_by[column]

    def widen(self, frames: Frames) -> Frames:
        if self.width == self.channels.stop:
            return frames
        shape = len(frames), self.width
        wide = Frames(frames.first, np.empty(shape), np.zeros(shape, np.uint32))
        wide.values[:, self.channels] = frames.values
        wide.samples[:, self.channels] = frames.samples
        if len(self._members):
            # One missing probe makes the sum NaN. Averaging the rest would turn the offsets
            # between probes into noise.
            readings = frames.values.take(self._members, axis=1) * self._factor + self._offset
            totals = np.add.reduceat(readings, self._starts, axis=1)
            wide.values[:, self.parameters.start : self.steadiness.stop] = totals / self._sizes
        if self._formulas.columns:
            measured = wide.values[:, self.parameters]
            wide.values[:, self.watches] = self._formulas.evaluate(frames.values, measured)
        return wide


class _WatchFormulas:
    """Frame by frame, so that they have extremes. `columns` are the channels behind each."""

    def __init__(self, cell: Cell) -> None:
        watches = [watch for watch in cell.watches if watch.formula]
        self.columns = [(*each.columns, *cell.columns_behind(*each.names)) for each in watches]
        self._formulas = [watch.formula for watch in watches if watch.formula]
        self._channels = {c: cell.channels[c] for watch in watches for c in watch.columns}
        self._measured = [place for place, each in enumerate(cell.parameters) if each.columns]
        self._constants = np.array([each.value or 0.0 for each in cell.parameters])
        named = {name for watch in watches for name in watch.names}
        wanted = [each.name for each in cell.parameters if each.name in named]
        self._measurement = Measurement(cell, None, wanted)

    def evaluate(self, channels: Floats, measured: Floats) -> Floats:
        inputs = np.repeat(self._constants[:, None], len(channels), axis=1)
        inputs[self._measured] = measured.T
        values = self._measurement.everything(inputs)
        for column, channel in self._channels.items():
            values[channel.name] = channels[:, column] * channel.unit.factor + channel.unit.offset
        series = np.empty((len(channels), len(self._formulas)))
        for place, formula in enumerate(self._formulas):
            series[:, place] = formula.evaluate(values)
        # Larger than any reading, it would overflow the window's sum of squares.
        return np.where(np.abs(series) < 1e100, series, np.nan)
