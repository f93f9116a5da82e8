import numpy as np
import pytest
from scipy.stats import f

from monitors.baseline import Baseline, BaselineRecorder
from monitors.quality import assess_baseline
from tests.support.cells import cell_from, frames_of

THIRTY = "name,source,unit\n" + "".join(f"C{n},daq,kPa\n" for n in range(30))


def quality(window, record, alpha=0.1):
    cell = cell_from(f"[window]\nseconds = {window / 5}\n[level1]\nalpha = {alpha}", THIRTY)
    return assess_baseline(cell, Baseline("test", (record,) * 30, (1.0,) * 30))


def chance(window, record, alpha=0.1):
    return 1 - f.cdf((1 + alpha) ** 2, window - 1, record - 1) ** 30


@pytest.mark.parametrize(
    ("window", "record", "published"), [(300, 300, 0.78), (300, 1500, 0.35), (600, 3000, 0.030)]
)
def test_the_chance_of_a_false_alarm_is_the_published_one(window, record, published):
    found = quality(window, record)
    assert found["false_alarm"] == pytest.approx(published, rel=0.02)
    assert (found["remedy"] is None) == (published < 0.05)


def test_the_length_that_is_offered_is_the_shortest_that_gives_five_per_cent():
    seconds = quality(600, 600)["remedy"]["record_seconds"]
    assert chance(600, 5 * seconds) <= 0.05 < chance(600, 5 * (seconds - 10))


def test_where_no_length_would_do_a_window_an_alpha_and_a_rule_are_offered():
    remedy = quality(300, 1500)["remedy"]
    window, record = 5 * remedy["window_seconds"], 5 * remedy["record_seconds_with_window"]
    assert (remedy["record_seconds"], remedy["rule"]) == (None, "significant")
    assert chance(window, record) <= 0.05 < chance(window - 50, record - 250)
    assert chance(300, 1500, remedy["alpha"]) <= 0.05 < chance(300, 1500, remedy["alpha"] - 0.01)


def test_missing_frozen_and_drifting_channels_are_named_and_no_healthy_one():
    cell = cell_from(table=THIRTY)
    rows = np.random.default_rng(1).normal(1000, 1, (600, 30))
    rows[:, 0], rows[:100, 1], rows[:, 2] = np.nan, np.nan, 7
    rows[:, 3] += np.linspace(0, 2, 600)
    recorder = BaselineRecorder(30)
    recorder.add(frames_of(cell, rows))
    found = assess_baseline(cell, recorder.finish("test"))
    faults = {fault: found[fault] for fault in ("missing", "unjudged", "frozen", "drifting")}
    assert faults == {
        "missing": ["C0", "C1"],
        "unjudged": ["C0"],
        "frozen": ["C2"],
        "drifting": ["C3"],
    }
    assert found["seconds"] == 120


def test_a_spike_is_named_but_not_one_flicker_of_a_quantised_channel():
    cell = cell_from(table="name,source,unit,resolution\nA,daq,V,\nB,daq,V,\nC,daq,V,1\n")
    rows = np.random.default_rng(1).normal(0, 1, (600, 3)) * [1, 1, 0]
    rows[7] = [-20, 3, 1]
    recorder = BaselineRecorder(3)
    recorder.add(frames_of(cell, rows))
    baseline = recorder.finish("test")
    rest = np.delete(rows[:, 0], 7)
    assert baseline.spike[0] == pytest.approx(1 - 599 * rest.var() / (600 * rows[:, 0].var()))
    assert assess_baseline(cell, baseline)["spiky"] == ["A"]


def test_a_probe_far_noisier_than_its_fellows_is_named_whatever_its_unit():
    table = "name,source,unit\nA,daq,kPa\nB,daq,Pa\nC,daq,kPa\nD,daq,kPa\n"
    cell = cell_from('[parameters]\np = { channels = ["A", "B", "C"] }', table)
    found = assess_baseline(cell, Baseline("test", (300,) * 4, (0.010, 11.0, 0.03, 5.0)))
    assert found["noisy"] == ["C"]
