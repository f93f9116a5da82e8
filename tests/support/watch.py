"""A bare monitor, fed frames whose scatter is known exactly."""

import numpy as np

from monitors.alarms import Alarm
from monitors.inputs import SetBaseline
from monitors.monitor import Monitor
from tests.support.cells import baseline_of, cell_from, frames_of

# A window of 4 frames at 1 Hz, so the default delays are 2 frames on and 5 off.
CELL = cell_from("[window]\nframe_rate = 1\nseconds = 4\nmin_frames = 4")
QUIET, NOISY = 0.5, 10


class Watch:
    """Channels A and B have S0 = 1, and swing between plus and minus their amplitudes."""

    def __init__(self, cell=CELL):
        self.cell, self.monitor, self.next, self.history = cell, Monitor(cell), 0, []
        self.apply(SetBaseline(baseline_of(1, 1)))

    def apply(self, change):
        self.history += self.monitor.apply(change)

    def run(self, frames, a=QUIET, b=QUIET, mean=0):
        signs = (-1.0) ** np.arange(self.next, self.next + frames)
        self.apply(frames_of(self.cell, mean + np.outer(signs, [a, b]), self.next))
        self.next += frames
        return self.alarms

    @property
    def events(self):
        return [event for event in self.history if isinstance(event, Alarm)]

    @property
    def alarms(self):
        return [
            (alarm.id, alarm.finding.check, alarm.finding.subject, alarm.state)
            for alarm in self.monitor.snapshot.alarms
        ]
