import json
import math

import GTC
import numpy as np
import pytest

from config.errors import InputError
from tests.laboratory.support import BUDGETS, figures, write
from tests.support.commands import cellwatch

Y = '\n[results]\ny = { formula = "x" }'


@pytest.fixture
def results(tmp_path):
    return lambda text, **how: figures("budget", write(tmp_path / "b.toml", text), **how)["results"]


def test_the_ten_nozzles_have_their_published_uncertainties():
    found = figures("budget", BUDGETS / "ten-nozzles.toml")["results"]
    assert list(found) == [f"{row}{n}" for row in "AB" for n in range(1, 6)]
    published = [0.048, 0.074, 0.062, 0.076, 0.050, 0.054, 0.078, 0.058, 0.072, 0.048]
    assert [each["U"] for each in found.values()] == pytest.approx(published, abs=0.002)
    assert found["A1"]["value"] == pytest.approx(1.6718)


def test_the_ram_air_turbine_tester_conforms():
    found = figures("budget", BUDGETS / "ram-air-turbine.toml")["results"].values()
    assert [each["U"] for each in found] == pytest.approx(
        [13.15, 0.294, 0.210, 1.50, 0.867], rel=3e-3
    )
    assert [each["value"] for each in found] == pytest.approx([24, 0.84, -0.564, 0.1, 0.1])
    assert [each["conformity"]["tolerance"] for each in found] == pytest.approx(
        [40, 1.6, 1.2124, 15, 27]
    )


def test_the_table_rounds_what_json_does_not():
    path = BUDGETS / "control-surface.toml"
    assert figures("budget", path)["results"]["basic_error"]["U"] == pytest.approx(
        0.2017490, rel=1e-6
    )
    assert "basic_error % 0.60 0.10 ∞ 2 0.20" in " ".join(cellwatch("budget", path).stdout.split())


@pytest.mark.parametrize(
    ("keys", "u", "dof"),
    [
        ("half_width = 6", 6 / 3**0.5, None),
        ('half_width = 6, distribution = "normal"', 3, None),
        ('half_width = 6, distribution = "triangular"', 6 / 6**0.5, None),
        ('half_width = 6, distribution = "arcsine"', 6 / 2**0.5, None),
        ("U = 6, k = 3, dof = 7", 2, 7),
        ("resolution = 6", 3**0.5, None),
        ('u = "2 %", reliability = "25 %"', 1, 8),
        ("readings = [1, 2, 3, 6]", (14 / 12) ** 0.5, 3),
        ('readings = [1, 2, 3, 6], type_a = "single"', (14 / 3) ** 0.5, 3),
        ('readings = [1, 2, 3, 6], deviation = "range"', 5 / 2.06 / 2, 2.7),
    ],
)
def test_each_kind_of_component(results, keys, u, dof):
    y = results(f"[inputs]\nx = {{ value = 50, {keys} }}{Y}")["y"]
    assert (y["value"], y["u"], y["dof"]) == pytest.approx((50, u, dof))


def test_a_curved_model_in_mixed_units_agrees_with_gtc(results):
    found = results("""
        [budget]
        probability = "99 %"
        [inputs]
        p = { value = "200 kPa", u = "500 Pa", dof = 9 }
        T = { value = "25 degC", components = { a = { u = "0.9 degF", dof = 4 }, b = { u = 0.2 } } }
        [results]
        volume = { formula = "2 [kg] / density", unit = "L" }
        density = { formula = "p / (287 [J/(kg*K)] * T)" }
    """)["volume"]
    kelvin = GTC.ureal(298.15, 0.5, 4) + GTC.ureal(0, 0.2)
    litres = 2000 * 287 * kelvin / GTC.ureal(2e5, 500, 9)
    k = GTC.reporting.k_factor(math.floor(litres.df), 99)
    assert [found[x] for x in ("value", "u", "dof", "U")] == pytest.approx(
        [litres.x, litres.u, litres.df, k * litres.u]
    )
    assert sum(each["share"] for each in found["components"]) == pytest.approx(1)
    assert found["components"][0]["sensitivity"] == pytest.approx(-litres.x / 200)
    assert found["correlations"] == pytest.approx({"density": -1})


def test_simultaneous_readings_keep_their_correlation_and_degrees_of_freedom(results):
    rng = np.random.default_rng(1)
    a = 10 + rng.normal(0, 0.01, 6)
    b = a / 2 + rng.normal(0, 0.002, 6)
    y = results(f"""
        correlations = [{{ between = ["a", "b"] }}]
        inputs.a.readings = {a.tolist()}
        inputs.b = {{ readings = {b.tolist()}, u = 0.0001 }}
        results.y.formula = "a / b"
    """)["y"]
    first, second = GTC.type_a.multi_estimate_real([a, b])
    ratio = first / (second + GTC.ureal(0, 0.0001))
    assert (y["u"], y["dof"]) == pytest.approx((ratio.u, ratio.df))
    assert y["correlation_share"] + sum(c["share"] for c in y["components"]) == pytest.approx(1)
    scatter = (first / second).u * (5 / 3) ** 0.5  # of Student's t with 5 degrees of freedom
    assert y["monte_carlo"]["u"] == pytest.approx(math.hypot(scatter, 0.4 * 0.0001), rel=0.02)


@pytest.mark.parametrize(("r", "u"), [(1, 1), (-1, 9), (0.5, 21**0.5)])
def test_a_stated_correlation_is_between_whole_inputs(results, r, u):
    found = results(f"""
        correlations = [{{ between = ["a", "b"], r = {r} }}]
        inputs.a = {{ value = 1, components = {{ p = {{ u = 3 }}, q = {{ u = 4 }} }} }}
        inputs.b = {{ value = 1, u = 4 }}
        results.y.formula = "a - b"
    """)["y"]
    assert found["u"] == pytest.approx(u)
    assert found["monte_carlo"]["u"] == pytest.approx(u, rel=0.01)


def test_monte_carlo_shows_what_the_linear_law_misses(tmp_path):
    text = 'inputs.x = { value = 0, u = 1 }\nresults.y.formula = "x^2"\nresults.z.formula = "x"'
    found = figures("budget", write(tmp_path / "b.toml", text))
    square, plain = (found["results"][name]["monte_carlo"] for name in "yz")
    assert (square["agrees"], plain["agrees"]) == (False, True)
    assert square["high"] == pytest.approx(5.024, rel=0.02)  # χ² with one degree of freedom
    assert "of y by Monte Carlo is far wider" in found["notes"][0]


@pytest.mark.parametrize(
    ("value", "decision", "code"),
    [
        (100.9, "simple", 0),
        (101, "simple", 0),
        (98.9, "simple", 1),
        (100.9, "guarded", 1),
        (100.8, "guarded", 0),
    ],
)
def test_a_result_out_of_tolerance_exits_1(results, value, decision, code):
    keys = f'nominal = 100, tolerance = "1 %", decision = "{decision}"'
    text = f'inputs.x = {{ value = {value}, u = 0.1 }}\nresults.y = {{ formula = "x", {keys} }}'
    assert results(text, exit_code=code)["y"]["conformity"]["ok"] is (code == 0)


@pytest.mark.parametrize("formula", ["t + correction", "correction + t"])
def test_a_correction_in_kelvin_adds_to_a_temperature(results, formula):
    y = results(f"""
        inputs.t = {{ value = "68 degF", u = 0.54 }}
        inputs.correction = {{ value = "0.5 K", u = 0.4 }}
        results.y = {{ formula = "{formula}", unit = "degC" }}
    """)["y"]
    assert (y["value"], y["u"]) == pytest.approx((20.5, 0.5))


X = "inputs.x = { value = 1, u = 1 }\n"
WARM = 'inputs.a = { value = "20 degC", u = 1 }\ninputs.b = { value = "1 degC", u = 1 }\n'
THREE = X + "inputs.a = { value = 1, u = 1 }\ninputs.b = { value = 1, u = 1 }\n"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("inputs.x.readings = [1]" + Y, "line 1, inputs.x.readings: Type A needs at least two"),
        ("inputs.x = { value = 1, u = 1, half_width = 1 }" + Y, "exactly one of"),
        ("inputs.x = { value = 1, U = 1 }" + Y, "U and its k"),
        ("inputs.x = { value = 1, u = -1 }" + Y, "cannot be negative"),
        ('inputs.x = { value = 0, u = "1 %" }' + Y, "a share of zero"),
        ('inputs.x = { value = "1 N", u = "1 Pa" }' + Y, "is a pressure"),
        ("inputs.x = { value = 1, halfwidth = 1 }" + Y, 'Did you mean "half_width"'),
        ("inputs.x.value = 1" + Y, "components of uncertainty"),
        (X + 'results.y.formula = "xx"', 'line 2, results.y.formula: unknown name "xx"'),
        (X + 'results.y.formula = "ln(x - 2)"', "undefined"),
        (X + 'results.y.formula = "y + x"', "circle"),
        (WARM + 'results.y = { formula = "a - b", unit = "degC" }', "difference of temperatures"),
        (WARM + 'results.y = { formula = "a + b", unit = "degC" }', "adds temperature levels"),
        (THREE + 'correlations = [{ between = ["x", "a", "b"], r = -0.9 }]' + Y, "contradict"),
        (THREE + 'correlations = [{ between = ["x", "a"] }]' + Y, "simultaneous readings"),
    ],
)
def test_a_bad_budget_is_refused_with_its_cause(results, text, message):
    with pytest.raises(InputError, match=message):
        results(text)


@pytest.mark.parametrize(("tolerance", "code"), [(1.2, 1), (1.5, 0)])
def test_a_guard_is_not_set_by_a_sensitivity_of_zero(results, tolerance, code):
    text = f"""
        inputs.F = {{ value = "1000 N", u = 0.001 }}
        inputs.tilt = {{ value = "0 deg", half_width = "3 deg" }}
        inputs.unused = {{ value = 1, u = 1 }}
        results.along.formula = "cos(tilt)"
        results.plain.formula = "2 * F"
        [results.Fx]
        formula = "F * along"
        nominal = "1000 N"
        tolerance = "{tolerance} N"
        decision = "guarded"
    """
    found = results(text, exit_code=code)
    assert (found["Fx"]["linear"], found["plain"]["linear"]) == (False, True)
    assert [each["input"] for each in found["Fx"]["components"]] == ["F", "tilt"]
    reach = 1000 * (1 - math.cos(math.radians(0.975 * 3)))
    assert found["Fx"]["conformity"]["ratio"] == pytest.approx(tolerance / reach, rel=0.01)


def test_json_comes_through_a_console_of_any_code_page(tmp_path):
    text = f'record.item = "Düse 5 m² 推力"\ninputs.x = {{ value = 1, u = 1 }}{Y}'
    printed = cellwatch("budget", write(tmp_path / "b.toml", text), "--json").stdout
    assert json.loads(printed.encode("ascii"))["record"]["item"] == "Düse 5 m² 推力"


@pytest.mark.parametrize("formula", ["a*b - c*d", "a*c - b*d", "a*d - b*c", "max(few - 1.5, 0)"])
def test_no_curve_hides_from_a_guard(results, formula):
    text = "".join(f"inputs.{name} = {{ value = 0, u = 1 }}\n" for name in "abcd")
    text += "inputs.few.readings = [-1, 1, 0]\n"
    text += f'results.y = {{ formula = "{formula}", tolerance = 0.1, decision = "guarded" }}'
    assert results(text, exit_code=1)["y"]["linear"] is False
