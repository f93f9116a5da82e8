"""A bias limit that comes from a calibration is unknown outside the range that was calibrated."""

import numpy as np

from acquisition.frames import Floats
from config.catalogue import join, say
from config.cell import Cell


class CalibratedRanges:
    """Of each parameter, in SI: what the records of all its probes cover."""

    def __init__(self, cell: Cell) -> None:
        self._cell = cell
        self._low, self._high = np.outer([-np.inf, np.inf], np.ones(len(cell.parameters)))
        for place, parameter in enumerate(cell.parameters if cell.calibrations else ()):
            for channel in (cell.channels[column] for column in parameter.columns):
                if calibration := cell.calibrations.get(channel.name):
                    unit = channel.unit
                    low, high = (x * unit.factor + unit.offset for x in calibration.record.reach)
                    self._low[place] = max(self._low[place], low)
                    self._high[place] = min(self._high[place], high)

    def causes(self, values: Floats, theta: Floats) -> dict[int, str]:
        """By row, for each result that rests on a parameter outside its range."""
        if not self._cell.calibrations:
            return {}
        resting = (np.abs(theta) > 0) & ((values < self._low) | (values > self._high))
        causes: dict[int, str] = {}
        for row in np.flatnonzero(resting.any(axis=1)).tolist():
            names = join(self._cell.parameters[p].name for p in np.flatnonzero(resting[row]))
            causes[row] = say("results.extrapolated", names=names)
        return causes
