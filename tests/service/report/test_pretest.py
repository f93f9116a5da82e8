import json
import math

import numpy as np
import openpyxl
import pytest
from scipy.stats import t
from typer.testing import CliRunner

from config.errors import InputError
from config.load import load_cell
from monitors.baseline import Baseline, BaselineRecorder
from service.cli.main import app
from service.report.document import Gallery
from service.report.html import to_html
from service.report.pretest.pages import pretest_document
from service.report.pretest.plan import plan, plan_record
from service.report.pretest.prediction import preload_scatter
from tests.service.report.reading import findings, ragged_tables, section, tables
from tests.support.bench import Bench
from tests.support.cells import (
    REFERENCE,
    ROOT,
    baseline_of,
    cell_from,
    edited,
    frames_of,
    write_cell,
)

TABLE = "name,source,unit\nP1,daq,kPa\nP2,daq,kPa\nF,daq,N\n"
CELL = """
[parameters]
p = { channels = ["P1", "P2"], bias = { sensor = "0.4 kPa", standard = "0.3 kPa" } }
load = { channels = ["F"], bias = "2 %" }
area = { value = "0.01 m^2" }
[results.thrust]
formula = "load + p * area"
unit = "N"
limit = "1 %"
[points.high.predicted]
p = "100 kPa"
load = "600 N"
[points.low.predicted]
p = "10 kPa"
load = "600 N"
"""
BASELINE = baseline_of(0.03, 0.04, 0.6)
# By hand: θ of p is 10 N/kPa, and the S of the mean of its probes is 0.025 kPa.
S, B = math.hypot(0.25, 0.6), math.hypot(5, 12)


def planned(edits=None, baselines=None):
    return plan(cell_from(edited(CELL, edits or {}), TABLE), baselines or {None: BASELINE})


def pretest(folder, *options, edits=None):
    rows = np.random.default_rng(1).normal([100, 100, 600], [0.03, 0.04, 0.6], (400, 3))
    data = np.column_stack([np.arange(400) / 5, rows])
    np.savetxt(folder / "pre.csv", data, delimiter=",", header="time,P1,P2,F", comments="")
    cell = write_cell(folder, edited(CELL, edits or {}), TABLE)
    arguments = ["pretest", cell, "--baseline", folder / "pre.csv", *options]
    return CliRunner().invoke(app, list(map(str, arguments)))


def test_a_point_is_predicted_from_its_values_and_the_preloads_scatter():
    record = plan_record(planned())
    high, low = (record["points"][name]["results"]["thrust"] for name in ("high", "low"))
    dof = S**4 / ((0.25**4 + 0.6**4) / 299)
    assert (high["value"], high["S"], high["B"]) == pytest.approx((1600, S, B))
    assert high["U"] == pytest.approx(t.ppf(0.975, math.floor(dof)) * S)
    assert (high["ratio"], low["ratio"]) == pytest.approx((13 / 16, 13 / 7))
    assert (high["ok"], low["ok"], record["ok"]) == (True, False, False)


def test_halving_a_limit_gains_what_the_root_sum_of_squares_says():
    gains = planned().points[0].gains["thrust"]
    assert [(each["parameters"], each["element"]) for each in gains] == [
        (["load"], ""),
        (["p"], "sensor"),
        (["p"], "standard"),
    ]
    halved = [math.hypot(5, 6), math.hypot(2, 3, 12), math.hypot(4, 1.5, 12)]
    assert [each["figure"] for each in gains] == pytest.approx(halved)
    assert gains[0]["gain_pct"] == pytest.approx(100 * (1 - halved[0] / 13))


def test_a_shared_source_is_halved_wherever_it_is_named():
    edits = {
        '"2 %"': '{ standard = "4 N" }',
        "[results": '[uncertainty]\nshared_bias = ["standard"]\n[results',
    }
    best = planned(edits, {None: baseline_of(0, 0, 0)}).points[0].gains["thrust"][0]
    assert (best["element"], best["parameters"]) == ("standard", ["p", "load"])
    assert best["figure"] == pytest.approx(math.hypot(4, 1.5, 2))


def test_the_tables_state_the_figures_rounded():
    document = pretest_document(planned(), 0)
    (block,) = tables(section(document, "Error limits"))
    rows = {row[0]: row[1:] for row in block}
    assert rows["p"] == ["kPa", "0.625", "0.025", "0.50", "1.43", "0.025", "0.50"]
    assert rows["Error limit"] == ["", "13", "0.81", "", "13", "1.9"]
    margins = section(document, "Margins and contributors")
    assert tables(margins)[2][0][:8] == ["thrust", "N", "700", "13", "1.9", "1 %", "−86", "✗ fails"]
    (chart,) = next(each for each in margins if isinstance(each, Gallery)).charts
    whole = B**2 + (1.966 * S) ** 2
    load = [100 * 144 / whole, 100 * (1.966 * 0.6) ** 2 / whole]
    assert chart.bars[0] == ("load", pytest.approx(load, rel=1e-3))
    assert findings(document.opening) == [
        ("bad", "Predicted to meet the agreed limits: high. Cannot meet the agreed limits: low.")
    ]


def test_a_preloads_means_stand_in_only_at_its_own_point():
    preload = Baseline("p", (900,) * 3, BASELINE.s0, (99.0, 101.0, 600.0))
    edits = {'p = "10 kPa"\n': ""}
    unknown = planned(edits, {None: preload})
    assert (unknown.points[1].ok, unknown.ok) == (None, None)
    reason = unknown.points[1].budget.results["thrust"]["reason"]
    assert reason == "[points.low.predicted] in the cell file gives no value of p"
    own = plan_record(planned(edits, {None: BASELINE, "low": preload}))["points"]["low"]
    assert (own["from_baseline"], own["results"]["thrust"]["value"]) == (["p"], pytest.approx(1600))


def test_with_no_baseline_nothing_passes():
    result = plan(cell_from(CELL, TABLE), {}).points[0].budget.results["thrust"]
    assert (result["ok"], result["reason"]) == (None, "there is no baseline for p, load")


def test_the_exit_code_says_whether_every_point_can_meet_its_limits(tmp_path):
    failing = pretest(tmp_path, "-o", tmp_path / "a.xlsx", "--lang", "zh")
    assert (failing.exit_code, "无法满足约定限值的试验点：low" in failing.stdout) == (1, True)
    assert "4 误差限" in openpyxl.load_workbook(tmp_path / "a.xlsx").sheetnames
    passing = pretest(tmp_path, "--point", "high", "--json")
    assert (passing.exit_code, list(json.loads(passing.stdout)["points"])) == (0, ["high"])
    assert pretest(tmp_path, edits={'p = "10 kPa"\n': ""}).exit_code == 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--baseline", "hihg=a.csv"], 'Did you mean "high"'),
        (["--baseline", "b.csv"], "two are given for the cell"),
        (["--point", "none"], "unknown point"),
        (["-o", "pre.csv"], "one of the inputs"),
    ],
)
def test_bad_options_are_refused(tmp_path, monkeypatch, options, message):
    monkeypatch.chdir(tmp_path)
    error = pretest(tmp_path, *options).exception
    assert isinstance(error, InputError)
    assert message in str(error)


def test_the_reference_cells_bias_is_that_of_its_steady_case():
    cell, data = REFERENCE / "cell.toml", REFERENCE / "cruise-steady.csv"
    arguments = ["pretest", str(cell), "--baseline", str(data), "--point", "cruise", "--json"]
    results = json.loads(CliRunner().invoke(app, arguments).stdout)["points"]["cruise"]["results"]
    for name, expected in json.loads(data.with_suffix(".json").read_text())["results"].items():
        assert results[name]["B"] == pytest.approx(expected["B"], rel=1e-6)


@pytest.mark.parametrize("example", ["altitude", "turbojet", "nozzle-rig"])
def test_each_example_can_be_predicted(example):
    cell = load_cell(ROOT / "config" / "examples" / example / "cell.toml")
    quiet = plan(cell, {None: baseline_of(*[0] * len(cell.channels))})
    assert quiet.ok
    document = pretest_document(quiet, 0)
    assert ragged_tables(document) == []
    assert "预计满足约定限值" in to_html(document, "zh")


def test_the_page_gets_it_from_the_baselines_in_force(tmp_path):
    with Bench(cell_from(CELL, TABLE), tmp_path, BASELINE) as bench:
        answer = bench.client().get("/api/v1/pretest?lang=zh")
    assert 'filename="pretest.html"' in answer.headers["content-disposition"]
    assert "无法满足约定限值的试验点：low" in answer.text


def test_noise_that_probes_share_is_in_the_predicted_scatter():
    cell = cell_from('[parameters]\np = { channels = ["A", "B"] }')
    rng, recorder = np.random.default_rng(1), BaselineRecorder(2)
    rows = rng.normal(size=(500, 1)) + rng.normal(size=(500, 2)) * [0.5, 1]
    recorder.add(frames_of(cell, rows))
    scatter = preload_scatter(cell, recorder.finish("preload", cell.parameters))
    assert scatter == {"p": pytest.approx(1000 * rows.mean(axis=1).std(ddof=1))}
