import json
import math

import GTC
import numpy as np
import pytest

from benchmarks.uncertainty import coverage
from config.formula import Formula
from monitors.level2 import Level2
from monitors.metrology.correlation import effective_count
from monitors.records import assessment_record, results_record
from tests.monitors.judging import around, judge_of, record_of, table_of
from tests.support.cells import (
    REFERENCE,
    cell_from,
    frames_of,
    reference_baseline,
    reference_rows,
    reference_with,
)


@pytest.mark.parametrize(
    ("lag1", "published"),
    [(0, (0.94, 0.95)), (0.5, (0.76, 0.95)), (0.8, (0.48, 0.94)), (0.9, (0.34, 0.91))],
)
def test_the_coverage_of_correlated_frames(lag1, published):
    naive, effective = coverage(lag1, trials=6000)
    assert naive == pytest.approx(published[0], abs=0.03)  # at 0.5 the theory gives 0.743
    assert effective == pytest.approx(published[1], abs=0.01)


def plain_n_eff(z):
    n, total = len(z), 0
    for j in range(1, n):
        if (r := z[:-j] @ z[j:] / (z @ z)) <= 0:
            break
        total += (1 - j / n) * r
    return max(2, n / (1 + 2 * total))


def test_n_eff_stops_at_a_correlation_of_exactly_zero():
    every_other_frame = np.sin(np.arange(300) / 20) * (np.arange(300) % 2)
    assert effective_count(every_other_frame[None]) == [300]


NAMES = "abcde"
UNARY = ("sqrt({})", "ln(1 + {})", "exp(-{})", "(2 + sin({}))", "atan({})", "({})^1.4")
BINARY = ("({} + {})", "({} * {})", "({} / {})", "sqrt(1 + ({} - {})^2)")
GTC_FUNCTIONS = {name: getattr(GTC, name) for name in ("sqrt", "exp", "sin", "atan")}
GTC_FUNCTIONS["ln"] = GTC.log


def random_formula(rng, depth=3):
    if depth == 0:
        return rng.choice(list(NAMES))
    form = rng.choice(BINARY if rng.random() < 0.7 else UNARY)
    return form.format(*(random_formula(rng, depth - 1) for _ in range(form.count("{}"))))


@pytest.mark.parametrize("seed", range(25))
def test_random_models_agree_with_gtc(seed):
    """Five parameters, correlated in time and with each other, and one shared source of bias."""
    rng = np.random.default_rng(seed)
    inner, outer = random_formula(rng), random_formula(rng, 2)
    own, shared = rng.uniform(1e-4, 1e-3, (2, 5)) * [[1], [100]]
    shocks = rng.standard_normal((304, 5)) @ rng.standard_normal((5, 5))
    rows = rng.uniform(1, 3, 5) + 1e-4 * sum(shocks[lag : lag + 300] for lag in range(seed % 5 + 1))
    toml = "[uncertainty]\nshared_bias = ['gain']\n[parameters]\n"
    for name, a, b in zip(NAMES, own, shared, strict=True):
        toml += f"{name} = {{ channels = ['{name}'], bias = {{ own = {a}, gain = '{b} %' }} }}\n"
    toml += f"f = {{ formula = '{inner}', bias = '0.02 %' }}\n[results.Y]\nformula = 'f * {outer}'"
    cell = cell_from(toml, table_of(**dict.fromkeys(NAMES, "")))
    found = record_of(cell, rows)["results"]["Y"]

    def model(inputs, f_error=0):
        scope = GTC_FUNCTIONS | dict(zip(NAMES, inputs, strict=True))
        f, rest = (eval(text.replace("^", "**"), scope) for text in (inner, outer))
        return f * (1 + f_error) * rest

    means, s = rows.mean(axis=0), rows.std(axis=0, ddof=1)
    scattered = [GTC.ureal(*each, 299) for each in zip(means, s, strict=True)]
    by_frame = model(scattered)
    limits = np.hypot(own, shared / 100 * means)
    biased = model(
        [GTC.ureal(*each) for each in zip(means, limits, strict=True)], GTC.ureal(0, 2e-4)
    )
    expected = (by_frame.x, by_frame.u, by_frame.df, biased.u)
    assert [found[key] for key in ("value", "S", "dof", "B")] == pytest.approx(expected, rel=1e-8)

    theta = [GTC.rp.sensitivity(by_frame, each) for each in scattered]
    n_eff = plain_n_eff((rows - means) @ theta)
    as_if_white = model(GTC.type_a.multi_estimate_real(rows.T.tolist())).u
    gain = GTC.ureal(0, 0.5)
    inputs = [
        mean * (1 + gain * float(b) / 100) + GTC.ureal(0, a / 2)
        for mean, a, b in zip(means.tolist(), own, shared, strict=True)
    ]
    random = GTC.ureal(0, as_if_white * math.sqrt(299 / (n_eff - 1)), n_eff - 1)
    total = model(inputs, GTC.ureal(0, 1e-4)) + random
    assert [found["gum"][key] for key in ("n_eff", "u", "dof")] == pytest.approx(
        (n_eff, total.u, total.df), rel=1e-7
    )
    k = GTC.rp.k_factor(math.floor(total.df))
    assert found["gum"]["U95"] == pytest.approx(k * total.u, rel=2e-5)  # GTC's k is 1.96 from 1e5
    assert set(found["theta"]) <= {"f", *Formula.parse(inner + "*" + outer).names}


PAIR = """
[parameters]
a = { channels = ["A"], bias = { standard = "4 Pa", gain = "1 %" } }
b = { channels = ["B"], bias = { standard = "4 Pa", gain = "1 %" } }
[results]
sum = { formula = "a + b", unit = "Pa" }
difference = { formula = "a - b", unit = "Pa" }
[uncertainty]
shared_bias = ["standard", "gain"]
"""


def test_a_shared_bias_adds_with_its_signs():
    results = record_of(cell_from(PAIR), around(0.3, -0.3))["results"]
    assert results["sum"]["gum"]["b"] == pytest.approx(8 / 2)
    assert results["difference"]["gum"]["b"] == pytest.approx(6 / 2)
    assert results["sum"]["B"] == results["difference"]["B"] == pytest.approx(5 * math.sqrt(2))


def test_the_gate_chooses_the_figure_that_decides():
    """Fg's error limit is 0.441 %, and its U95 0.384 %."""

    def judged(gate, limit):
        edits = {
            'Fg = "1.5 %"': f'Fg = "{limit}"',
            "[uncertainty]": f'[uncertainty]\ngate = "{gate}"',
        }
        rows = reference_rows("cruise-correlated")
        return record_of(reference_with(edits), rows, reference_baseline(), point="cruise")

    assert judged("handbook", "0.4 %")["verdict"] == "invalid"
    passed = judged("gum", "0.4 %")
    assert passed["verdict"] == "valid"
    assert passed["results"]["Fg"]["ratio"] == pytest.approx(128.9503519 / 33589.88802 / 0.004)
    assert judged("gum", "128.9 N")["headline"].startswith("Fg has a U95 of 129 N; 128.9 N was")
    assert "Bias alone" not in judged("gum", "128.9 N")["headline"]
    assert "Bias alone" in judged("gum", "120 N")["headline"]


def test_figures_asked_for_late_are_those_of_their_own_window(reference):
    judge = judge_of(reference, reference_rows("cruise-low-power"), point="cruise")
    for number, row in enumerate(reference_rows("cruise-correlated"), start=300):
        judge.apply(frames_of(reference, [row], number))
    assessment = judge.assess()
    for first in (600, 900, 5000):
        judge.apply(frames_of(reference, reference_rows("cruise-steady"), first))
    gum = assessment_record(assessment)["results"]["Fg"]["gum"]
    assert (gum["n_eff"], gum["U95"]) == pytest.approx((49.18414136, 128.9503519))


@pytest.mark.parametrize("frames", [0, 1])
def test_a_window_with_no_scatter_to_measure_has_no_gum_figures(reference, frames):
    record = record_of(reference, reference_rows("cruise-steady")[:frames])
    assert {result["gum"]["U95"] for result in record["results"].values()} == {None}


def test_a_record_holds_all_that_a_report_needs_to_redo_the_sums(reference):
    record = record_of(reference, reference_rows("cruise-steady"), point="cruise")
    parameters = record["parameters"]
    assert parameters["F_m"]["B"] == pytest.approx(12)
    assert parameters["A_0"] == pytest.approx(
        {"unit": "m^2", "kind": "constant", "value": 0.6433, "n": None}
        | {"S": 0, "dof": None, "B": 0.6433 * 0.0005}
    )
    assert record["results"]["Fg"]["theta"]["F_m"] == pytest.approx(10)  # N for each daN
    for result in record["results"].values():
        for key in "SB":
            terms = (theta * parameters[name][key] for name, theta in result["theta"].items())
            assert math.hypot(*terms) == pytest.approx(result[key])
        assert result["U_ADD"] == pytest.approx(result["B"] + result["U"])
        assert result["U_RSS"] ** 2 == pytest.approx(result["B"] ** 2 + result["U"] ** 2)


def test_a_prediction_from_a_windows_figures_gives_its_error_limits(reference):
    values, s = {}, {}
    for parameter in (each for each in reference.parameters if each.columns):
        series = reference_rows("cruise-steady")[:, parameter.columns].mean(axis=1)
        series = series * parameter.unit.factor + parameter.unit.offset
        values[parameter.name], s[parameter.name] = series.mean(), series.std(ddof=1)
    level2 = Level2(reference, reference.points["cruise"])
    predicted = results_record(reference, level2.predict(values, s, 300))
    for name, case in json.loads((REFERENCE / "cruise-steady.json").read_text())["results"].items():
        assert predicted[name]["error_limit"] == pytest.approx(case["error_limit"])
        assert predicted[name]["gum"]["s"] == pytest.approx(case["S"] / math.sqrt(300))

    del s["W_f"]
    assert level2.predict(values, s, 300).outcome.ok() == [True] * 4 + [None] * 2
