import json
import math

import numpy as np
import pytest
from scipy import stats

from monitors.metrology.montecarlo import Distribution, draw, mixing, run_trials
from monitors.montecarlo import monte_carlo
from tests.monitors.judging import around, judge_of, table_of
from tests.support.cells import REFERENCE, cell_from, column_of, reference_rows

ROOT_2, ROOT_3, ROOT_6 = np.sqrt([2, 3, 6])


@pytest.mark.parametrize(
    ("error", "truth"),
    [
        (Distribution("normal", 2), stats.norm(0, 2)),
        (Distribution("rectangular", 2), stats.uniform(-2 * ROOT_3, 4 * ROOT_3)),
        (Distribution("triangular", 2), stats.triang(0.5, -2 * ROOT_6, 4 * ROOT_6)),
        (Distribution("arcsine", 2), stats.arcsine(-2 * ROOT_2, 4 * ROOT_2)),
        (Distribution("t", 2, 4.5), stats.t(4.5, 0, 2)),
        (Distribution("t", 2), stats.norm(0, 2)),
    ],
)
def test_each_shape_has_its_quantiles(error, truth):
    shares = np.linspace(0.001, 0.999, 21)
    assert error.from_normal(stats.norm.ppf(shares)) == pytest.approx(truth.ppf(shares), abs=1e-9)


def test_a_sum_of_two_rectangles_is_the_triangle_and_not_the_normal_interval():
    rng, errors = np.random.default_rng(0), [Distribution("rectangular", 1 / ROOT_3)] * 2
    (found,) = run_trials(lambda count: draw(errors, rng, count).sum(axis=0)[None], 20)
    end, u = 2 * (1 - math.sqrt(0.05)), math.sqrt(2 / 3)
    assert (found.low, found.high, found.u) == pytest.approx((-end, end, u), abs=0.01)
    assert found.bears_out(0, u, end)
    assert not found.bears_out(0, u, 2 * u)


@pytest.mark.parametrize(("shape", "within"), [("normal", 0.01), ("arcsine", 0.06)])
@pytest.mark.parametrize("r", [-1, 0.6])
def test_errors_take_their_correlation(shape, within, r):
    errors = [Distribution(shape, 1e-9), Distribution(shape, 1e6)]
    drawn = draw(errors, np.random.default_rng(0), 50_000, np.array([[1, r], [r, 1]]))
    assert np.corrcoef(drawn)[0, 1] == pytest.approx(r, abs=within)


def test_correlations_that_cannot_all_hold_are_refused():
    with pytest.raises(ValueError, match="contradict"):
        mixing(np.array([[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]]))


def test_a_reference_case_bears_out_its_gum_interval(reference):
    assessment = judge_of(reference, reference_rows("cruise-correlated"), point="cruise").assess()
    found = monte_carlo(assessment, trials=100_000)["results"]
    cases = json.loads((REFERENCE / "cruise-correlated.json").read_text())["results"]
    for name, case in cases.items():
        ends = [found[name][end] - case["value"] for end in ("low", "high")]
        assert ends == pytest.approx([-case["gum"]["U95"], case["gum"]["U95"]], rel=0.02)
        assert found[name]["agrees"]


def simulated(formula, rows, bias=2, **options):
    toml = f"[parameters]\nx = {{ channels = ['X'], bias = {bias} }}\n"
    toml += f"y = {{ channels = ['Y'], bias = {bias} }}\n[results.Z]\nformula = '{formula}'"
    assessment = judge_of(cell_from(toml, table_of(X="", Y="")), rows).assess()
    record = json.dumps(monte_carlo(assessment, **{"trials": 100_000} | options), allow_nan=False)
    return json.loads(record)["results"]["Z"]


def test_a_square_at_zero_gets_the_interval_that_the_tangent_cannot_give():
    found = simulated("x^2", around(0, 0))
    assert [found["low"], found["high"]] == pytest.approx(
        stats.chi2(1).ppf([0.025, 0.975]), rel=0.06
    )
    assert (found["agrees"], found["linear_low"]) == (False, None)
    assert "does not hold" in found["reason"]


def test_a_skewed_result_does_not_bear_out_its_linear_interval():
    found = simulated("exp(x / 5)", around(0, 0))
    assert [found["low"], found["high"]] == pytest.approx(np.exp([-0.392, 0.392]), rel=0.01)
    assert (found["agrees"], found["linear_high"]) == (False, pytest.approx(1.392, rel=1e-4))


def test_trials_outside_the_domain_are_counted():
    found = simulated("sqrt(x)", around(1, 0))
    assert found["undefined_share"] == pytest.approx(stats.norm.cdf(-1), abs=0.005)


def test_scatter_keeps_its_correlation_in_time_and_between_parameters():
    wander = np.sin(np.arange(300) / 25)
    together = simulated("x + y", np.c_[wander, wander], bias=0)
    assert together["agrees"]
    assert together["high"] - together["value"] > 10 * 2 * wander.std() / math.sqrt(300)
    assert simulated("x - y", np.c_[wander, wander], bias=0)["u"] < 1e-6


def test_the_seed_fixes_the_figures():
    first, again, other = (simulated("x", around(1, 0), seed=s, trials=999) for s in (1, 1, 2))
    assert first == again != other


def test_a_result_with_no_value_is_not_tried(reference):
    rows = reference_rows("cruise-steady")
    rows[:, column_of(reference, "WF")] = np.nan
    found = monte_carlo(judge_of(reference, rows, point="cruise").assess(), trials=999)["results"]
    assert (found["SFC"]["low"], found["SFC"]["agrees"]) == (None, None)
    assert found["SFC"]["reason"] == "too few frames of W_f"
    assert found["Fnc"]["low"] < found["Fnc"]["value"] < found["Fnc"]["high"]
