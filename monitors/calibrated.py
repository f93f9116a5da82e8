"""A bias limit that comes from a calibration is unknown outside the range that was calibrated."""

import numpy as np

from acquisition.frames import Flags, Floats
from config.cell import Cell


class CalibratedRanges:
    """Of each parameter, in SI: what the records of all its probes cover."""

    def __init__(self, cell: Cell) -> None:
        self._low, self._high = np.outer([-np.inf, np.inf], np.ones(len(cell.parameters)))
        for place, parameter in enumerate(cell.parameters):
            for channel in (cell.channels[column] for column in parameter.columns):
                if calibration := cell.calibrations.get(channel.name):
                    unit = channel.unit
                    low, high = (x * unit.factor + unit.offset for x in calibration.record.reach)
                    self._low[place] = max(self._low[place], low)
                    self._high[place] = min(self._high[place], high)

    def exceeded(self, values: Floats, theta: Floats) -> Flags:
        """For each result, the parameters that it rests on and that are outside their ranges."""
        outside = (values < self._low) | (values > self._high)
        return (np.abs(theta) > 0) & outside[..., None, :]
