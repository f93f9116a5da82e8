import numpy as np
import pytest

from monitors.inputs import SourceChange
from tests.monitors.advice.rigs import advice_of, during, judged, judged_case, noise, rows_with
from tests.support.cells import column_of, frames_of, reference_rows


def summary(judge):
    return [(each.subject, each.kind, each.culprit) for each in advice_of(judge)]


@pytest.mark.parametrize(
    ("columns", "culprit", "shared"), [(slice(1), "probe", 0), (slice(8), "source", 7)]
)
def test_frozen_channels(columns, culprit, shared):
    rows = rows_with()
    rows[:, columns] = 5
    (advice,) = advice_of(judged(rows))
    assert (advice.kind, advice.culprit, len(advice.shared_by)) == ("frozen", culprit, shared)


def test_a_channel_that_was_stuck_for_a_while_counts_down():
    rows = rows_with()
    rows[100:250, 0] = 1000
    (advice,) = advice_of(judged(rows))
    assert (advice.kind, advice.clears_in) == ("frozen", 25)


@pytest.mark.parametrize("state", ["waiting", "silent", "clock", "valve"])
def test_a_troubled_source_is_one_piece_and_not_one_a_channel(state):
    judge = judged(rows_with((np.where(during(30, 60), np.nan, 0), "C", "D")))
    judge.apply(SourceChange("two", state))
    assert summary(judge) == [("two", state, "source")]


def test_sources_that_fall_silent_together_point_at_the_network():
    judge = judged(rows_with())
    for name in ("one", "two"):
        judge.apply(SourceChange(name, "silent"))
    (advice,) = advice_of(judge)
    assert advice.message == "2 sources are silent: check the network that they share."


@pytest.mark.parametrize(
    ("lost", "struck", "expected", "clears_in"),
    [
        (noise(1) > 0.7, "AB", ("one", "lost_samples", "source"), None),
        (during(10, 25), "AB", ("one", "lost_samples", "source"), 25),
        (during(45, 60), ["C2"], ("C2", "no_readings", "probe"), None),
        (during(0, 12), ["C2"], ("C2", "no_readings", "probe"), 12),
    ],
)
def test_missing_samples(lost, struck, expected, clears_in):
    judge = judged(rows_with((np.where(lost, np.nan, 0), *struck)))
    assert summary(judge) == [expected]
    assert advice_of(judge)[0].clears_in == clears_in


def test_a_filling_window_counts_down_to_its_coverage():
    (advice,) = advice_of(judged(0.5 * rows_with()[:200]))
    assert (advice.kind, advice.clears_in) == ("filling", 0.9 * 60 - 20)


def test_no_baseline():
    (advice,) = advice_of(judged(rows_with(), baseline=False))
    assert advice.message == "Capture a baseline, or load one."


def test_a_frozen_channel_that_is_only_watched(reference):
    rows = reference_rows("cruise-steady")
    rows[:, column_of(reference, "N2")] = 12_000
    judge = judged_case(reference, "steady")
    judge.apply(frames_of(reference, rows, first=len(rows)))
    assert summary(judge) == [("N2", "frozen", "probe")]
