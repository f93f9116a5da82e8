import numpy as np
import pytest

from monitors.alarms import Alarm
from monitors.inputs import Acknowledge, SetBaseline, SourceChange
from monitors.monitor import Monitor
from tests.support.cells import baseline_of, cell_from, frames_of

# A window of 4 frames at 1 Hz, so the default delays are 2 frames on and 5 off.
CELL = cell_from("[window]\nframe_rate = 1\nseconds = 4\nmin_frames = 4")
QUIET, NOISY = 0.5, 10


class Watch:
    def __init__(self, cell=CELL):
        self.cell, self.monitor, self.next, self.events = cell, Monitor(cell), 0, []
        self.apply(SetBaseline(baseline_of(1, 1)))

    def apply(self, change):
        self.events += [each for each in self.monitor.apply(change) if isinstance(each, Alarm)]

    def run(self, frames, a=QUIET, b=QUIET):
        signs = (-1.0) ** np.arange(self.next, self.next + frames)
        self.apply(frames_of(self.cell, np.outer(signs, [a, b]), self.next))
        self.next += frames
        return self.alarms

    @property
    def alarms(self):
        return [
            (alarm.id, alarm.finding.check, alarm.finding.subject, alarm.state)
            for alarm in self.monitor.snapshot.alarms
        ]


@pytest.fixture
def raised():
    watch = Watch()
    watch.run(4)
    assert watch.run(2, a=NOISY) == []
    assert watch.run(1, a=NOISY) == [(1, "level1", "A", "unacknowledged")]
    watch.run(4, a=NOISY)
    return watch


def test_an_alarm_returns_after_the_off_delay_and_ends_when_acknowledged(raised):
    assert raised.run(3 + 5) == [(1, "level1", "A", "unacknowledged")]
    assert raised.run(1) == [(1, "level1", "A", "returned")]
    raised.apply(Acknowledge(1))
    assert raised.alarms == []
    assert [event.state for event in raised.events] == ["unacknowledged", "returned", "ended"]


def test_a_returned_alarm_comes_back_under_its_id(raised):
    raised.run(20)
    assert raised.run(1, a=NOISY) == [(1, "level1", "A", "unacknowledged")]


def test_an_acknowledged_alarm_ends_by_itself_and_the_next_is_new(raised):
    raised.apply(Acknowledge(1))
    assert raised.run(8) == [(1, "level1", "A", "acknowledged")]
    assert raised.run(1) == []
    assert raised.run(3, a=NOISY) == [(2, "level1", "A", "unacknowledged")]


def test_an_acknowledged_alarm_sounds_again_when_twice_as_bad(raised):
    raised.apply(Acknowledge(1))
    assert raised.run(9, a=1.9 * NOISY) == [(1, "level1", "A", "acknowledged")]
    assert raised.run(9, a=2.1 * NOISY) == [(1, "level1", "A", "unacknowledged")]


def test_acknowledging_changes_no_check_and_an_unknown_id_nothing(raised):
    raised.apply(Acknowledge(7))
    assert raised.alarms == [(1, "level1", "A", "unacknowledged")]
    raised.apply(Acknowledge(1))
    raised.run(1, a=NOISY)
    assert raised.monitor.snapshot.assessment.channels.outcome.ok() == [False, True]


def test_lost_data_clears_nothing_and_has_an_alarm_of_its_own(raised):
    raised.apply(Acknowledge(1))
    assert raised.run(30, a=np.nan) == [
        (1, "level1", "A", "acknowledged"),
        (2, "data", "A", "unacknowledged"),
    ]


def test_a_dead_source_raises_one_alarm_without_waiting_for_frames():
    watch = Watch()
    watch.run(4)
    watch.apply(SourceChange("daq", "silent"))
    assert watch.alarms == [(1, "data", "daq", "unacknowledged")]
    assert watch.run(30, a=np.nan, b=np.nan) == [(1, "data", "daq", "unacknowledged")]
    watch.apply(SourceChange("daq", "live"))
    assert watch.run(9) == [(1, "data", "daq", "returned")]
    assert [(event.state, event.finding.message) for event in watch.events] == [
        ("unacknowledged", "Source daq is silent."),
        ("unacknowledged", "Source daq has too few samples in the window."),
        ("returned", "Source daq has too few samples in the window."),
    ]


def test_a_window_that_is_filling_raises_nothing():
    watch = Watch(cell_from())
    watch.apply(SourceChange("daq", "waiting"))
    watch.apply(SourceChange("daq", "live"))
    assert watch.run(269, a=np.nan, b=NOISY) == []


def test_alarms_do_not_depend_on_how_frames_are_batched():
    cell = cell_from("[window]\nframe_rate = 100\nseconds = 1")
    whole, piecemeal = Watch(cell), Watch(cell)
    for a in (QUIET, NOISY, QUIET):
        whole.run(777, a=a)
        for _ in range(111):
            piecemeal.run(7, a=a)
    assert [event.state for event in whole.events] == ["unacknowledged", "returned"]
    assert whole.events == piecemeal.events
