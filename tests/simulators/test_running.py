"""The running engine is as unquiet as it claims, and its scenarios give the findings they name."""

from functools import cache

import numpy as np
import pytest

from acquisition.frames import joined
from benchmarks import running as benchmark
from monitors.inputs import SelectPoint, SetBaseline
from monitors.judge import Judge
from monitors.records import assessment_record
from service.demo.earlier import earlier_baseline
from service.simulate import Simulation, simulate_frames
from simulators.faults import Throttle
from simulators.rig import Rig
from simulators.scenarios import SCENARIOS
from tests.support.cells import column_of, example, reasons_of

CELL = example("altitude", {})
N2, WF, T6, PT0 = (column_of(CELL, name) for name in ("N2", "WF", "T6_1", "PT0_1"))


def recorded(seconds, *faults):
    rig = Rig(CELL, CELL.point("cruise"), seed=3)
    rig.faults += faults
    return joined(list(simulate_frames(rig, seconds + 1, buffered=True))).values[1:]


@cache
def learned():
    return earlier_baseline(CELL, "cruise", seed=3)


def test_running_channels_scatter_several_times_their_preload_and_are_correlated():
    stopped, idling, full = (recorded(120, Throttle(target=power)) for power in (0, 0.3, 1))
    assert not stopped[:, [N2, WF]].any()
    live = stopped.std(axis=0) > 0
    fast = [np.diff(rows[:, live], axis=0).std(axis=0) for rows in (stopped, idling, full)]
    assert (
        1.5 < (fast[1] / fast[0]).min() < (fast[2] / fast[0]).min() < (fast[2] / fast[0]).max() < 10
    )
    lag_one = [np.corrcoef(each[1:], each[:-1])[0, 1] for each in full.T]
    assert 0.2 < min(lag_one) < max(lag_one) < 0.9
    wander = full[:1200, N2].reshape(-1, 20).mean(axis=1)
    assert wander.std() / wander.mean() == pytest.approx(2e-4, rel=0.4)


def test_a_part_of_each_temperature_lags_a_move_by_over_a_minute():
    rows = recorded(400, Throttle(start=10, target=0.5))
    speed, heat = (rows[: 4000 - 100, c].reshape(-1, 100).mean(axis=1) for c in (N2, T6))
    left = [(each[7] - each[-1]) / (each[0] - each[-1]) for each in (speed, heat)]  # after 65 s
    assert left == pytest.approx([0, 0.15 * np.exp(-65 / 70)], abs=0.01)


@pytest.mark.parametrize(
    ("scenario", "seconds", "verdict", "first"),
    [
        ("steady", 61, "valid", None),
        ("preload", 61, "incomplete", ("engine", "N2")),
        ("noisy-probe", 61, "invalid", ("rake", "PT0_3")),
        ("offset-probe", 61, "invalid", ("rake", "PS0_2")),
        ("fuel-meter-noise", 61, "invalid", ("level1", "WF")),
        ("frozen-channel", 61, "invalid", ("frozen", "FM")),
        ("off-condition", 61, "invalid", ("condition", "inlet_pressure")),
        ("soaking-engine", 61, "incomplete", ("engine", "N2")),
        ("soaking-engine", 300, "valid", None),
        ("hunting-engine", 130, "incomplete", ("engine", "N2")),
    ],
)
def test_a_scenario_gives_the_finding_that_it_is_named_for(scenario, seconds, verdict, first):
    rig, judge = Simulation(scenario, "cruise", 3, 0, None).rig(CELL, 1e9), Judge(CELL)
    for change in (
        SelectPoint("cruise"),
        SetBaseline(learned()),
        *simulate_frames(rig, seconds, buffered=True),
    ):
        judge.apply(change)
    record = assessment_record(judge.assess())
    assert (record["verdict"], record["engine"]["hunting"]) == (verdict, "hunting" in scenario)
    assert reasons_of({"reasons": record["reasons"][:1]}) == ({first} if first else set())


@pytest.mark.parametrize("name", ["altitude", "turbojet"])
def test_every_scenario_runs_on_a_running_engine(name):
    cell = example(name, {})
    for scenario in SCENARIOS.keys() - {"dead-source"}:
        assert Simulation(scenario, None, 0, 0, None).rig(cell, 0).advance(1), scenario


def test_a_sample_of_the_benchmark(monkeypatch):
    monkeypatch.setattr(benchmark, "POWERS", (0.75,))
    scores = benchmark.score_windows(7, "cruise")
    asked = [s for s in scores if s[0] != benchmark.SLIGHTLY_NOISY or s[1] == benchmark.LEARNED]
    assert [s for s in asked if s[2] == (s[0] == benchmark.OFF_CONDITION)] == []
