"""A result is not judged on a bias limit that no calibration proves."""

import numpy as np
import pytest

from config.load import load_cell
from monitors.sweep import windows_every
from service.report.pretest.prediction import predict
from tests.laboratory.test_monitoring import NAMED, TABLE, record
from tests.support.bench import Bench
from tests.support.cells import baseline_of, frames_of, write_cell

STAND = """
window = { frame_rate = 10, seconds = 4 }
parameters = { low.channels = ["FM"], high = { channels = ["F2"], bias = "5 daN" } }
results.F = { formula = "if(high < 9000 [daN], low, high)", unit = "daN", limit = "1 %" }
"""


@pytest.fixture
def cell(tmp_path):
    """FM reads 2 % high, and is calibrated from 0 to 8000 daN."""
    record(tmp_path)
    return load_cell(write_cell(tmp_path, STAND + NAMED, TABLE))


@pytest.mark.parametrize(("load", "is_beyond"), [(8390, False), (8410, True), (9500, False)])
def test_the_verdict_is_incomplete_while_a_meter_in_use_is_beyond(cell, tmp_path, load, is_beyond):
    with Bench(cell, tmp_path, baseline_of(1, 1)) as bench:
        bench.feed([1.02 * load, load] + np.arange(120.0).reshape(60, 2) % 3 - 1)
        state = bench.state()
    assert state["verdict"] == ("incomplete" if is_beyond else "valid")
    assert state["results"]["F"]["value"] == pytest.approx(load, abs=0.1)
    assert ("low is outside its calibrated range" in state["headline"]) is is_beyond
    assert [each["kind"] for each in state["advice"]] == ["extrapolated"] * is_beyond


def test_a_point_beyond_the_range_is_not_predicted_to_pass(cell):
    values = {"low": 85_000, "high": 85_000}
    result = predict(cell, *cell.points.values(), baseline_of(1, 1), values).budget("").results["F"]
    assert (result["ok"], result["reason"]) == (None, "low is outside its calibrated range")


def test_an_export_leaves_the_same_windows_unjudged(tmp_path):
    record(tmp_path)
    stand = STAND.replace("if(high < 9000 [daN], low, high)", "low")
    cell = load_cell(write_cell(tmp_path, stand + NAMED, TABLE))
    loads = np.repeat([8390, 8410], 200)[:, None] + np.arange(800).reshape(400, 2) % 3 - 1
    ((ends, stack),) = windows_every(4, cell, [frames_of(cell, loads, 1)], range(401))
    assert stack.results.outcome.unknown[:, 0].tolist() == [end > 200 for end in ends]
