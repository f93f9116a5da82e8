import math

import numpy as np
import pytest

from config.errors import InputError
from monitors.inputs import ChangeLimits, LimitChange
from tests.monitors.judging import around, record_of, table_of
from tests.support.cells import (
    assert_matches_case,
    baseline_of,
    cell_from,
    column_of,
    reasons_of,
    reference_baseline,
    reference_rows,
    reference_with,
)


def cell_with(formula, more="limit = '1e6 -'"):
    toml = "[parameters]\nx = { channels = ['X'], bias = 0.1 }\ny = { value = 0, bias = 0.1 }\n"
    return cell_from(f"{toml}[results.Y]\nformula = '{formula}'\n{more}", table_of(X="", Z=""))


def test_a_derived_parameter_feeds_the_model_like_a_measured_one():
    derived = """Q = { channels = ["WF"], bias = { meter = "0.18 %" } }
rho = { value = "800 kg/m^3" }
W_f = { formula = "Q * rho", bias = "0.24 %" }"""
    cell = reference_with({'W_f = { channels = ["WF"], bias = "0.3 %" }': derived}, {"kg/h": "L/h"})
    rows, s0 = reference_rows("cruise-steady"), np.array(reference_baseline().s0)
    rows[:, column_of(cell, "WF")] /= 0.8
    s0[column_of(cell, "WF")] /= 0.8
    record = record_of(cell, rows, baseline_of(*s0), point="cruise")
    fuel = record["channels"]["WF"]
    fuel |= {key: 0.8 * fuel[key] for key in ("mean", "s", "s0", "s_limit")}
    assert_matches_case(record, "cruise-steady")
    assert record["parameters"]["W_f"]["value"] == pytest.approx(fuel["mean"] / 3600)


OVER_THE_MODEL = {
    "[steadiness]": """[results]
again = { formula = "Wfc / Fnc", unit = "kg/(daN*h)", limit = "0.7 %" }
[steadiness]"""
}


def test_a_result_of_results_is_still_propagated_in_one_step():
    record = record_of(
        reference_with(OVER_THE_MODEL), reference_rows("cruise-steady"), point="cruise"
    )
    again, sfc = record["results"]["again"], record["results"]["SFC"]
    assert 100 * again["B"] / again["value"] == pytest.approx(0.623, abs=5e-4)
    assert again["gum"] == pytest.approx(sfc["gum"])
    assert reasons_of(record) == {("level2", "again")}


def test_a_result_inherits_the_cause_that_spoils_the_models():
    cell, rows = reference_with(OVER_THE_MODEL), reference_rows("cruise-steady")
    rows[:, [column_of(cell, f"PS0_{probe}") for probe in range(1, 5)]] += 4.85
    again = record_of(cell, rows, point="cruise")["results"]["again"]
    assert (again["value"], again["ok"]) == (None, None)
    assert "no airflow" in again["reason"]


@pytest.mark.parametrize(
    ("formula", "x", "value"),
    [
        ("x^2", 0, 0),
        ("1 + x^2", 0, 1),
        ("1 + x^2", 0.01, 1.0001),
        ("1 + y^2", 5, 1),
        ("sqrt(y)", 5, 0),
        ("sqrt(x)", 0.05, math.sqrt(0.05)),
        ("1 + abs(y)", 5, 1),
        ("1 + x * y", 0, 1),
        ("1 + x^2 - y^2", 0, 1),
        ("1 + x^3", 0, 1),
        ("hypot(x, y)", 0, 0),
        ("1 + max(x, 0)", -0.01, 1),
        ("if(x < 1, 2, 3)", 0.99, 2),
    ],
)
def test_where_the_linear_figure_does_not_hold_none_is_given(formula, x, value):
    record = record_of(cell_with(formula), around(x, 1))
    result = record["results"]["Y"]
    assert result["value"] == pytest.approx(value, abs=1e-12)
    assert (result["linear"], result["error_limit"], result["gum"]["U95"]) == (False, None, None)
    assert record["verdict"] == "incomplete"
    assert "the linear figure does not hold" in record["headline"]


@pytest.mark.parametrize(
    ("formula", "x", "b"),
    [("x^2", 3, 0.6), ("sqrt(x)", 4, 0.025), ("x * cos(y)", 1, 0.1), ("1 + max(x, 0)", -1, 0)],
)
def test_a_slight_curve_or_a_true_plateau_keeps_its_figures(formula, x, b):
    result = record_of(cell_with(formula), around(x, 1))["results"]["Y"]
    assert (result["ok"], result["B"]) == (True, pytest.approx(b))


def test_an_undefined_formula_is_named():
    cell = cell_with("2 * root", "limit = '1 %'\n[parameters.root]\nformula = 'sqrt(x)'")
    headline = record_of(cell, around(-4, 1))["headline"]
    assert headline == "Y cannot be judged: the formula of root is undefined at these values."


def test_without_a_model_only_the_parameters_channels_gate():
    record = record_of(cell_with("x"), around(1, np.nan))
    assert (record["verdict"], record["point"]) == ("valid", "default")


def test_an_absolute_limit_judges_a_result_of_zero_and_can_be_widened():
    cell, rows = cell_with("x - 2", "limit = '0.09 -'"), around(2, 1)
    record = record_of(cell, rows)
    assert record["headline"].startswith("Y has an error limit of 0.1; 0.09 was agreed.")
    change = LimitChange("absolute", "Y", 0.09, 0.2)
    widened = record_of(cell, rows, None, ChangeLimits("default", "widening", (change,), (), ""))
    assert (widened["verdict"], widened["results"]["Y"]["ratio"]) == ("valid", pytest.approx(0.5))


def test_a_temperature_result_is_a_level_and_its_limits_are_differences():
    toml = "[parameters.T]\nchannels = ['T']\nbias = '1 K'\n"
    toml += "[results.out]\nformula = 'T + 10 [K]'\nunit = 'degF'\nlimit = '2 K'"
    result = record_of(cell_from(toml, table_of(T="degC")), around(90))["results"]["out"]
    found = [result[key] for key in ("value", "B", "limit", "error_limit_pct")]
    assert found == pytest.approx([212, 1.8, 3.6, 100 / 373.15])


METERS = """
[parameters]
low = { channels = ["LOW"], bias = "0.01 L/s" }
high = { channels = ["HIGH"], bias = "0.1 L/s" }
[results]
Q = { formula = "if(high < 2 [L/s], low, high)", unit = "L/s", limit = "3 %" }
"""


@pytest.mark.parametrize(
    ("low", "high", "verdict", "b"),
    [
        (1, 1.05, "valid", 0.01),
        (np.nan, 5, "valid", 0.1),
        ("frozen", 5, "valid", 0.1),
        (np.nan, 1, "incomplete", None),
        ("frozen", 1, "invalid", 0.01),
        (1, np.nan, "incomplete", None),
    ],
)
def test_only_the_meter_in_range_counts(low, high, verdict, b):
    rows = around(1 if low == "frozen" else low, high)
    if low == "frozen":
        rows[:, 0] = 1
    record = record_of(cell_from(METERS, table_of(LOW="L/s", HIGH="L/s")), rows)
    assert (record["verdict"], record["results"]["Q"]["B"]) == (verdict, pytest.approx(b))
    assert record["channels"]["LOW"]["gating"] is not (high == 5)


def test_a_limit_must_say_whether_it_is_in_per_cent():
    with pytest.raises(InputError, match='write "1 %" of Y, or "1 -" if it is absolute'):
        cell_with("x", "limit = 1")
