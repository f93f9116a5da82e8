import numpy as np
import pytest

from monitors.inputs import (
    AbortRecording,
    ChangeLimits,
    KeepWindow,
    LimitChange,
    SelectPoint,
    StartRecording,
)
from monitors.procedure import RefusedError, vet
from monitors.recordings import Recording
from tests.support.cells import cell_from
from tests.support.watch import NOISY, Watch

WINDOW = "[window]\nframe_rate = 1\nseconds = 100\n[points.idle]\n[points.max]\n"
WIDEN = ChangeLimits("idle", "widening", (LimitChange("alpha", "A", 0.1, 20),), ("Li",), "agreed")


@pytest.fixture
def watch():
    """A recording has just started, after a window that fails."""
    watch = Watch(cell_from(WINDOW))
    watch.run(100, a=NOISY)
    watch.apply(StartRecording(who="Li"))
    return watch


def latest(watch):
    recording = watch.monitor.snapshot.recordings[-1]
    return recording.verdict, recording.ending, recording.frames


def detail(watch):
    return [event for event in watch.history if isinstance(event, Recording)][-1].detail


def test_it_takes_the_next_full_window_and_nothing_from_before_or_after(watch):
    watch.run(99)
    assert latest(watch) == (None, None, 99)
    watch.run(1)
    watch.run(50, a=NOISY)
    assert latest(watch) == ("valid", "full", 100)
    assert detail(watch)["window"] == {"start": 100, "end": 199, "frames": 100, "length": 100}
    assert detail(watch)["channels"]["A"]["s"] == pytest.approx(0.5 * np.sqrt(100 / 99))


def test_it_is_invalid_on_the_very_frame_that_spends_the_allowance(watch):
    # A window may hold 99 × 1.1² = 119.79 of squared deviations. Frames of ±2 bring 4 each.
    watch.run(29, a=2)
    assert latest(watch) == (None, None, 29)
    watch.run(5, a=2)
    assert latest(watch) == ("invalid", "early", 30)
    assert detail(watch)["channels"]["A"]["ok"] is False


def test_it_is_incomplete_on_the_very_frame_that_rules_coverage_out(watch):
    watch.run(10, b=np.nan)
    watch.run(20)
    assert latest(watch) == (None, None, 30)
    watch.run(3, b=np.nan)
    assert latest(watch) == ("incomplete", "early", 31)


def test_it_is_invalid_as_soon_as_no_mean_could_make_it_steady():
    watch = Watch(cell_from(WINDOW + '[steadiness]\nA = { channels = ["A"], limit = "1 %" }'))
    watch.apply(StartRecording())
    watch.run(10, mean=100)
    watch.run(1, mean=101)  # 99.5 to 101.5 is 0.995 % about their middle
    assert latest(watch) == (None, None, 11)
    watch.run(2, mean=101.1)
    assert latest(watch) == ("invalid", "early", 13)


@pytest.mark.parametrize(
    ("jump", "expected"), [(500, ("incomplete", "full", 100)), (-50, ("incomplete", "cut_off", 20))]
)
def test_a_jump_in_time_ends_it(watch, jump, expected):
    watch.run(20)
    watch.next += jump
    watch.run(100)
    assert latest(watch) == expected
    assert detail(watch)["channels"]["A"]["n"] == 20


def test_aborted_it_stays_in_the_list_and_is_no_failed_attempt(watch):
    watch.run(7)
    watch.apply(AbortRecording(1, who="Wang"))
    assert latest(watch) == ("incomplete", "aborted", 7)
    assert watch.monitor.snapshot.recordings[0].headline == "Aborted by Wang."


def test_the_last_window_can_be_kept_instead_but_only_once(watch):
    watch.apply(KeepWindow())
    taken = [(each.taken, each.ending, each.verdict) for each in watch.monitor.snapshot.recordings]
    assert taken == [("next_window", "aborted", "incomplete"), ("last_window", "full", "invalid")]
    watch.run(99)
    with pytest.raises(RefusedError, match="already in recording 2"):
        vet(watch.monitor.snapshot, KeepWindow())
    watch.run(1)
    vet(watch.monitor.snapshot, KeepWindow())


def test_a_failed_attempt_in_between_does_not_free_a_valid_recordings_data(watch):
    watch.run(100)
    watch.apply(StartRecording())
    watch.run(3, a=10 * NOISY)
    watch.apply(WIDEN)
    assert [each.verdict for each in watch.monitor.snapshot.recordings] == ["valid", "invalid"]
    with pytest.raises(RefusedError, match="already in recording 1"):
        vet(watch.monitor.snapshot, KeepWindow())


@pytest.mark.parametrize("command", [StartRecording(), SelectPoint("max"), WIDEN])
def test_its_terms_cannot_change_under_it(watch, command):
    with pytest.raises(RefusedError, match="Recording 1 is running"):
        vet(watch.monitor.snapshot, command)


def test_limits_are_widened_after_two_failures_and_at_that_point_only(watch):
    watch.run(5, a=NOISY)
    with pytest.raises(RefusedError, match="only after 2 invalid"):
        vet(watch.monitor.snapshot, WIDEN)
    watch.apply(StartRecording())
    watch.run(5, a=NOISY)
    vet(watch.monitor.snapshot, WIDEN)
    watch.apply(WIDEN)
    for point in ("idle", "max"):
        watch.apply(SelectPoint(point))
        watch.apply(StartRecording())
        watch.run(100, a=NOISY)
    matrix = [(r.point, r.attempt, r.verdict, r.amended) for r in watch.monitor.snapshot.recordings]
    assert matrix == [
        ("idle", 1, "invalid", False),
        ("idle", 2, "invalid", False),
        ("idle", 3, "valid", True),
        ("max", 1, "invalid", False),
    ]


def test_a_change_for_every_point_does_not_undo_a_wider_one_for_this_point(watch):
    watch.apply(AbortRecording(1))
    watch.apply(WIDEN)
    watch.apply(
        ChangeLimits(None, "suggestion", (LimitChange("alpha", "A", 0.1, 1),), ("Li",), "x")
    )
    assert watch.monitor.snapshot.assessment.cell.channels[0].alpha == 20
