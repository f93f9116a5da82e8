"""No fault is learned: it is left out, named, and found again afterwards."""

import numpy as np
import pytest

from monitors.holds import find_holds
from monitors.learning import learn, most_windows, thinned, with_learned
from tests.support.cells import frames_of, reasons_of
from tests.support.engine import (
    LENGTH,
    NO_LIMITS,
    P2,
    F,
    engine_cell,
    held,
    learned_from,
    throttle_line,
    verdict_on,
)

CELL = engine_cell()


def noisy_probe(rows):
    rows[:, P2] += 0.5 * np.random.default_rng(7).normal(size=len(rows))
    return rows


def offset_probe(rows):
    rows[:, P2] += 2
    return rows


def frozen_thrust(rows):
    rows[:, F] = 1000
    return rows


def noisy_thrust(rows):
    rows[:, F] += 9 * np.resize([1, -1], len(rows))
    return rows


def test_a_healthy_line_is_learned_whole_from_windows_that_have_no_move_and_do_not_overlap():
    baseline, left_out = learned_from(CELL, throttle_line())
    speeds = [window.speed for window in baseline.learned]
    assert speeds == pytest.approx(np.repeat([7000, 8000, 9000, 10_000], 3), abs=2)
    assert np.diff([window.start for window in baseline.learned]).min() >= 20
    assert np.mean([1e4 * w.s[F] / w.speed for w in baseline.learned]) == pytest.approx(1, abs=0.1)
    assert left_out == ()


@pytest.mark.parametrize(
    ("fault", "column", "said", "reason"),
    [
        (noisy_probe, P2, "noisier than their mates: P2 (12/12)", ("rake", "P2")),
        (offset_probe, P2, "standing off from their mates: P2 (12/12)", ("rake", "P2")),
        (frozen_thrust, F, "frozen: F (12/12)", ("frozen", "F")),
        (noisy_thrust, F, "limits afford: F (12/12)", ("level1", "F")),
    ],
)
def test_a_fault_that_was_there_during_learning_is_still_named(fault, column, said, reason):
    baseline, (left_out,) = learned_from(CELL, fault(throttle_line()))
    assert said in left_out
    assert {(window.s[column], window.place[column]) for window in baseline.learned} == {
        (None, None)
    }
    assert reason in reasons_of(verdict_on(CELL, fault(held()), baseline))


def test_windows_that_miss_a_target_are_left_out():
    watch = '[watches.load]\nkind = "target"\nchannels = ["F"]\ntarget = "950 N"\nlimit = "60 N"\n'
    baseline, left_out = learned_from(engine_cell({"[points": f"{watch}[points"}), throttle_line())
    assert {round(window.speed, -3) for window in baseline.learned} == {9000, 10_000}
    assert left_out == (
        "Left out 6 windows that were off the point's flight condition or targets.",
    )


def test_a_stray_window_does_not_widen_the_limit():
    rows = throttle_line()
    rows[200:220, F] += 5 * np.resize([1, -1], 20)
    (clean, _), (spoiled, left_out) = (learned_from(CELL, each) for each in (throttle_line(), rows))
    limits = [
        verdict_on(CELL, held(), each)["channels"]["F"]["s_limit"] for each in (clean, spoiled)
    ]
    assert "other windows: F (1/12)" in left_out[0]
    assert limits[1] == pytest.approx(limits[0], rel=0.1)


def test_a_profile_that_is_accepted_is_learned_at_each_speed():
    def with_profile(rows):
        rows[:, P2] += 40 * (rows[:, 0] / 10_000 - 0.6)  # from 4 to 16 kPa
        return rows

    baseline, left_out = learned_from(CELL, with_profile(throttle_line()), ["p"])
    assert (left_out, verdict_on(CELL, with_profile(held(8500)), baseline)["verdict"]) == (
        (),
        "valid",
    )
    assert reasons_of(verdict_on(CELL, offset_probe(with_profile(held(8500))), baseline)) == {
        ("rake", "P2")
    }


@pytest.mark.parametrize(("windows", "verdict"), [(5, "incomplete"), (6, "valid")])
def test_a_window_never_teaches_its_own_reference(windows, verdict):
    cell, rows = engine_cell(NO_LIMITS), held(frames=windows * LENGTH)
    candidates = [window for window, _ in find_holds(cell, [frames_of(cell, rows)]).candidates]
    baseline = with_learned(cell, None, learn(cell, candidates).windows)
    assert (len(baseline.learned), verdict_on(cell, rows, baseline)["verdict"]) == (
        windows,
        verdict,
    )


def test_of_too_many_windows_the_rare_speeds_keep_theirs():
    speeds = [10_000] * 500 + [7000] * 3 + [8500] * 200
    kept = [speeds[place] for place in thinned(CELL, speeds)]
    assert (len(kept), kept.count(7000)) == (most_windows(CELL), 3)
    assert abs(kept.count(10_000) - kept.count(8500)) <= 1
