import numpy as np
import pytest

from monitors.inputs import (
    Acknowledge,
    ChangeLimits,
    ExcludeProbe,
    Interrupt,
    LimitChange,
    SetStandby,
    Shelve,
    Silence,
    SourceChange,
    StartRecording,
    StorageChange,
    Unshelve,
)
from monitors.verdict import word_of
from tests.support.cells import cell_from
from tests.support.watch import CELL, NOISY, QUIET, Watch

RAKE = cell_from(
    CELL.cell_file.text + '\n[parameters]\np = { channels = ["A", "B"], bias = "1 Pa" }'
)
WIDEN_A = ChangeLimits(None, "widening", (LimitChange("alpha", "A", 0.1, 20),), ("Li",), "agreed")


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


@pytest.mark.parametrize(
    ("a", "expired", "state"),
    [(NOISY, True, "unacknowledged"), (NOISY, False, "acknowledged"), (QUIET, True, None)],
)
def test_where_an_alarm_goes_from_the_shelf(raised, a, expired, state):
    raised.apply(Shelve(1, "a known probe", until=0))
    assert raised.run(5, a=3 * NOISY) == [(1, "level1", "A", "shelved")]
    assert word_of(raised.monitor.snapshot.assessment) == "invalid"
    assert raised.run(20, a=a) == [(1, "level1", "A", "shelved")]
    raised.apply(Unshelve(1, expired))
    assert raised.alarms == ([(1, "level1", "A", state)] if state else [])


def test_silence_leaves_an_alarm_unacknowledged_and_the_next_one_sounds(raised):
    raised.apply(Silence())
    raised.run(3, a=NOISY, b=NOISY)
    alarms = raised.monitor.snapshot.alarms
    assert [(each.state, each.sounding) for each in alarms] == [
        ("unacknowledged", False),
        ("unacknowledged", True),
    ]


def test_standby_raises_data_alarms_only_and_a_recording_ends_it_with_no_delay():
    watch = Watch()
    watch.apply(SetStandby(standby=True))
    assert watch.run(20, a=NOISY, b=np.nan) == [(1, "data", "B", "unacknowledged")]
    assert word_of(watch.monitor.snapshot.assessment) == "invalid"
    watch.apply(StartRecording())
    assert watch.alarms[1:] == [(2, "level1", "A", "unacknowledged")]
    assert (watch.monitor.snapshot.standby, watch.events[-1].recording) == (False, 1)


@pytest.mark.parametrize(("later", "groups"), [(10, [1, 1]), (11, [1, 2])])
def test_alarms_that_come_within_ten_seconds_are_one_group(later, groups):
    watch = Watch()
    watch.run(4)
    watch.run(later, a=NOISY)
    watch.run(3, a=NOISY, b=NOISY)
    watch.apply(SourceChange("daq", "silent"))
    assert [alarm.group for alarm in watch.monitor.snapshot.alarms] == [*groups, 3]


def test_s_hovering_at_its_limit_for_ten_minutes_is_one_alarm(raised):
    at_limit = 1.1 * np.sqrt(3 / 4)
    for _ in range(20):
        raised.run(15, a=0.99 * at_limit)
        raised.run(15, a=1.01 * at_limit)
    assert {event.id for event in raised.events} == {1}
    assert [event.step for event in raised.events] == ["raised", *["cleared", "recurred"] * 20]


@pytest.mark.parametrize("change", [WIDEN_A, ExcludeProbe("A", "leaks")])
@pytest.mark.parametrize(("noisy", "steps"), [(2, []), (5, ["raised", "cleared"])])
def test_a_change_of_terms_keeps_history_and_fires_nothing_stale(change, noisy, steps):
    watch = Watch(RAKE)
    watch.run(4)
    watch.run(noisy, a=NOISY)  # for 2 frames the on-delay is still running
    watch.apply(change)
    watch.run(30, a=NOISY)
    assert [event.step for event in watch.events] == steps
    assert word_of(watch.monitor.snapshot.assessment) == "valid"


def test_an_acknowledged_loss_does_not_hide_a_channel_that_returns_failing():
    watch = Watch()
    watch.run(4)
    watch.apply(SourceChange("daq", "silent"))
    watch.apply(Acknowledge(1))
    watch.run(10, a=np.nan, b=np.nan)
    watch.apply(SourceChange("daq", "live"))
    watch.run(6, a=NOISY)
    sounding = [each.finding for each in watch.monitor.snapshot.alarms if each.sounding]
    assert [(each.check, each.subject) for each in sounding] == [("level1", "A")]


def test_a_restart_clears_no_alarm(raised):
    raised.run(8)  # one frame short of returning
    raised.apply(Interrupt("restart"))
    assert raised.run(3 + 5) == [(1, "level1", "A", "unacknowledged")]
    assert raised.run(1) == [(1, "level1", "A", "returned")]


def test_a_disk_that_fails_sounds_though_its_warning_was_acknowledged():
    watch = Watch()
    watch.apply(StorageChange("low"))
    watch.apply(Acknowledge(1))
    watch.apply(StorageChange("failing"))
    assert watch.alarms == [
        (1, "data", "low", "acknowledged"),
        (2, "data", "failing", "unacknowledged"),
    ]


def test_a_silenced_alarm_sounds_when_it_comes_back(raised):
    raised.apply(Silence())
    raised.run(20)
    raised.run(1, a=NOISY)
    assert [(each.id, each.sounding) for each in raised.monitor.snapshot.alarms] == [(1, True)]


def test_a_valid_window_starts_the_on_delay_afresh():
    watch = Watch(cell_from(CELL.cell_file.text + "\n[alarms]\non_delay = 5"))
    for _ in range(3):
        watch.run(6)
        assert word_of(watch.monitor.snapshot.assessment) == "valid"
        watch.run(1, a=NOISY)  # which fails four windows
    assert watch.events == []


@pytest.mark.parametrize("fault", ["silent", "starved"])
def test_a_source_that_the_verdict_does_not_need_still_has_its_alarm(fault):
    needing_a = """
        parameters.p = { channels = ["A"], bias = "1 Pa" }
        results.y = { formula = "2 * p", unit = "Pa", limit = "50 Pa" }
        points.idle = {}
    """
    table = "name,source,unit\nA,daq,Pa\nB,spare,Pa\n"
    watch = Watch(cell_from(needing_a + CELL.cell_file.text, table))
    watch.run(4)
    if fault == "silent":
        watch.apply(SourceChange("spare", "silent"))
    else:
        watch.run(4, b=np.nan)
    assert word_of(watch.monitor.snapshot.assessment) == "valid"
    assert watch.alarms == [(1, "data", "spare", "unacknowledged")]
