"""The engine's phase, what the director is told to wait for, and which alarms it allows."""

import numpy as np
import pytest

from monitors.alarms import Alarm
from monitors.inputs import SelectPoint, StartRecording
from monitors.monitor import Monitor
from monitors.records import steadiness_limits
from tests.support.cells import frames_of, reasons_of, reference_rows, reference_with
from tests.support.engine import (
    LENGTH,
    F,
    N,
    T,
    engine_cell,
    held,
    running,
    throttle_line,
    verdict_on,
)

CELL = engine_cell()
MOVE = [*[8000] * 60, *np.linspace(8000, 10_000, 11)]  # its last frame is the first of the hold


def after_move(frames):
    return running([*MOVE, *[10_000] * (frames - 1)])


def alarms_over(rows, cell=CELL):
    events = Monitor(cell).apply(frames_of(cell, rows))
    return {
        (each.finding.check, each.finding.subject) for each in events if isinstance(each, Alarm)
    }


@pytest.mark.parametrize(
    ("rows", "phase", "headline"),
    [
        (held(0), "stopped", "Engine stopped."),
        (held(4900), "stopped", "Engine stopped."),
        (running(MOVE[:-5]), "moving", "Speeding up: N is at 8998 rpm."),
        (running(18_000 - np.array(MOVE[:-5])), "moving", "Slowing down: N is at 8998 rpm."),
        (after_move(16), "settling", "Settling: the move leaves the window in about 12 s."),
        (after_move(LENGTH - 1), "settling", "Settling: the move leaves the window in about 1 s."),
    ],
)
def test_an_engine_that_is_not_steady_is_incomplete_and_says_why(rows, phase, headline):
    record = verdict_on(CELL, rows)
    assert (record["phase"], record["verdict"]) == (phase, "incomplete")
    assert record["headline"].startswith(headline)
    assert reasons_of(record) == {("engine", "N")}


def test_it_is_valid_as_soon_as_the_move_has_left_the_window():
    record = verdict_on(CELL, after_move(LENGTH))
    assert (record["phase"], record["verdict"]) == ("steady", "valid")


def test_the_tail_of_a_move_is_waited_for_though_it_is_inside_the_band():
    speeds = [*[9000] * 50, *(10_000 - 1000 * np.exp(-np.arange(1, 200) / 6))]
    inside = next(row for row, speed in enumerate(speeds) if speed > 9950)
    assert verdict_on(CELL, running(speeds[: inside + LENGTH + 1]))["phase"] == "settling"
    assert verdict_on(CELL, running(speeds[: inside + LENGTH + 20]))["verdict"] == "valid"


def test_a_points_settle_counts_from_the_move():
    cell = engine_cell({"[points.test]": '[points.test]\nsettle = "1 min"'})
    waiting = verdict_on(cell, after_move(100))
    assert (waiting["engine"]["waiting_for"], waiting["engine"]["seconds"]) == ("settle", 10)
    assert verdict_on(cell, after_move(120))["verdict"] == "valid"


def test_a_soak_is_waited_for_and_its_end_is_foreseen():
    """The drift is 20 K/min at first, and falls to the limit in 50 ln(20/3) = 95 s."""
    rows = after_move(400)
    rows[70:, T] = 600 - 20 / 60 * 50 * np.exp(-np.arange(400) / 100)
    record = verdict_on(CELL, rows[: 70 + 60])  # the window's middle is 20 s into the hold
    assert (record["phase"], record["engine"]["waiting_for"]) == ("settling", "drift")
    assert record["steadiness"]["T"]["drift"] == pytest.approx(20 * np.exp(-0.4), rel=0.02)
    assert record["engine"]["seconds"] == pytest.approx(95 - 20, abs=3)
    assert verdict_on(CELL, rows[: 70 + 220])["verdict"] == "valid"


def test_a_drift_that_outlasts_any_soak_is_invalid():
    rows = held(frames=1300)
    rows[:, T] += 7 / 120 * np.arange(1300)
    record = verdict_on(CELL, rows)
    assert (record["verdict"], reasons_of(record)) == ("invalid", {("steadiness", "T")})
    assert record["steadiness"]["T"]["drift"] == pytest.approx(7, abs=0.3)


@pytest.mark.parametrize(("swing", "ok"), [(9.9, True), (10.1, False)])
def test_a_steadiness_limit_may_be_absolute(swing, ok):
    rows = held()
    rows[:, T] = 600 + swing * np.resize([1, -1, -1, 1], LENGTH)
    entry = verdict_on(CELL, rows)["steadiness"]["T"]
    assert (entry["deviation"], entry["limit"], entry["ok"]) == (pytest.approx(swing), 10, ok)


def test_a_start_a_throttle_line_and_a_stop_raise_no_alarm():
    assert alarms_over(throttle_line((7000, 10_000, 8000, 0))) == set()


@pytest.mark.parametrize(
    "swing", [150 * np.sin(np.arange(240) / 3), 60 * np.random.default_rng(1).normal(size=240)]
)
def test_a_hunting_engine_or_a_noisy_speed_gets_an_alarm_of_its_own(swing):
    rows = held(frames=240)
    rows[:, N] += swing
    assert alarms_over(rows) == {("engine", "N")}
    assert verdict_on(CELL, rows)["engine"]["hunting"]


def test_a_long_slow_acceleration_is_not_hunting():
    assert alarms_over(running(np.linspace(6000, 10_000, 400))) == set()


@pytest.mark.parametrize(
    ("speeds", "expected"), [([0] * 99, set()), (np.linspace(6e3, 1e4, 99), {("frozen", "F")})]
)
def test_a_frozen_channel_raises_an_alarm_once_the_engine_runs(speeds, expected):
    rows = running(speeds)
    rows[:, F] = 0
    assert alarms_over(rows) == expected


def test_a_move_ends_a_recording_at_once():
    monitor = Monitor(CELL)
    monitor.apply(frames_of(CELL, held(8000)))
    monitor.apply(StartRecording())
    monitor.apply(frames_of(CELL, running(MOVE[50:]), first=LENGTH))
    (recording,) = monitor.snapshot.recordings
    assert (recording.verdict, recording.ending, recording.frames) == ("incomplete", "early", 12)


@pytest.mark.parametrize(
    ("shift", "tolerance", "expected"),
    [
        ({}, "", set()),
        ({"PREF": -3}, "", {("condition", "inlet_pressure")}),  # of 34.5 kPa
        ({"PREF": -3}, 'tolerance = { pressure = "12 %" }', set()),
        ({f"TT1_{n}": 12 for n in range(1, 7)}, "", {("condition", "inlet_temperature")}),
    ],
)
def test_the_inlet_has_to_be_near_the_points_flight_condition(shift, tolerance, expected):
    edits = {"[level1]": '[level1]\nrule = "running"', "mach = 0.8": f"mach = 0.8\n{tolerance}"}
    cell = reference_with(edits)
    rows = reference_rows("cruise-steady") + [shift.get(each.name, 0) for each in cell.channels]
    assert reasons_of(verdict_on(cell, rows, None, SelectPoint("cruise"))) == expected


def test_an_entry_that_strays_with_no_drift_at_all_fails_only_its_band():
    rows = held()
    rows[:, T] = 600 + 11 * np.resize([1, -1, -1, 1], LENGTH)
    entry = verdict_on(CELL, rows)["steadiness"]["T"] | {"drift": 0.0}
    assert list(steadiness_limits(entry)) == [
        ("steadiness", "degC", pytest.approx(11), 10, False),
        ("drift", "degC/min", 0, 3, True),
    ]
