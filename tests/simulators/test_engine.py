"""The monitor's model against the simulator's truth, which is worked out another way."""

import numpy as np
import pytest

from monitors.inputs import SelectPoint
from monitors.judge import Judge
from monitors.records import assessment_record
from service.simulate import simulate_frames
from simulators.rig import Rig
from tests.support.cells import frames_of, reference_with

REPORTED = {"Wa1": 1, "Wac": 1, "Fg": 1, "Fnc": 1, "Wfc": 3600, "SFC": 36_000}
HIGH_AND_FAST = {
    '"11 km"': '"21 km"',
    "mach = 0.8\nrecovery = 1.0": "mach = 1.8\nrecovery = 0.94",
    "value = 1.4": "value = 1.38",
    '"0.6400 m^2"': '"0.5 m^2"',
}


def results_of(cell, point, batches):
    judge = Judge(cell)
    for change in (SelectPoint(point), *batches):
        judge.apply(change)
    return assessment_record(judge.assess())["results"]


@pytest.mark.parametrize("power", [0.2, 1])
@pytest.mark.parametrize(
    ("edits", "point"), [({}, "calibration"), ({}, "cruise"), (HIGH_AND_FAST, "cruise")]
)
def test_from_perfect_probes_the_model_recovers_the_true_values(edits, point, power):
    cell = reference_with(edits)
    rig = Rig(cell, cell.point(point))
    results = results_of(cell, point, [frames_of(cell, [rig.probes.true_readings(power)] * 300)])
    for name, true in rig.engine.truth(power).results.items():
        assert results[name]["value"] == pytest.approx(true * REPORTED[name], rel=1e-8)


@pytest.mark.parametrize("seed", range(4))
def test_through_the_instruments_the_truth_lies_within_the_error_limit(reference, seed):
    rig = Rig(reference, reference.point("cruise"), seed=seed)
    results = results_of(reference, "cruise", simulate_frames(rig, 61))
    for name, true in rig.engine.truth(1).results.items():
        error = abs(results[name]["value"] - true * REPORTED[name])
        assert 0 < error < results[name]["error_limit"]


def test_a_stopped_engine_moves_no_air(reference):
    rig = Rig(reference, reference.point("cruise"))
    readings = rig.probes.true_readings(0)
    assert np.ptp(readings[5:23]) == 0
