"""Level 1 under the running rule: which reference a channel has, and the limit that follows."""

import math

import numpy as np
import pytest
from scipy import stats

from tests.monitors.judging import flicker, recorded
from tests.support.cells import baseline_of, reasons_of
from tests.support.engine import (
    LENGTH,
    NO_LIMITS,
    P1,
    F,
    engine_cell,
    held,
    learned_from,
    running,
    throttle_line,
    verdict_on,
)

CELL = engine_cell()
PRELOAD = baseline_of(1, 0.3, 0.2, 0.2, 0.2, 0.2, 0.01)


def thrust_with(s):
    rows = held()
    rows[:, F] = 1000 + flicker(s, LENGTH)
    return rows


@pytest.mark.parametrize("scatter", ["0.4", "0.4 N", "0.04 %"])
def test_a_stated_scatter_joins_the_preloads_and_goes_before_all_else(scatter):
    cell = engine_cell(table={"F,daq,N,,": f"F,daq,N,,{scatter}"})
    thrust = verdict_on(cell, thrust_with(0.6), PRELOAD)["channels"]["F"]
    assert (thrust["reference"], thrust["ok"]) == ("stated", False)
    assert thrust["s_limit"] == pytest.approx(1.1 * 0.5)


def test_on_the_first_day_a_parameter_may_take_half_the_variance_that_the_limit_leaves():
    """With no bias the error limit is t·S, which reaches 20 N at S = 20 N / t."""
    limit = 1.1 * 20 / stats.t.ppf(0.975, LENGTH - 1) / math.sqrt(2)
    for share, reasons in (0.98, set()), (1.02, {("level1", "F")}):
        record = verdict_on(CELL, thrust_with(share * limit))
        assert record["channels"]["F"]["reference"] == "afforded"
        assert record["channels"]["F"]["s_limit"] == pytest.approx(limit, rel=0.015)
        assert reasons_of(record) == reasons


@pytest.mark.parametrize(("is_shared", "verdict"), [(False, "valid"), (True, "invalid")])
def test_a_rake_may_scatter_more_only_where_its_mean_does_not(is_shared, verdict):
    """About 1.35 kPa is afforded. The four square waves are orthogonal, so their mean has half."""
    waves = np.array([np.resize(np.repeat([1, -1], n), LENGTH) for n in (1, 2, 4, 20)]).T
    rows = held()
    rows[:, P1 : P1 + 4] += 1.7 * (waves[:, :1] if is_shared else waves)
    assert verdict_on(CELL, rows)["verdict"] == verdict


@pytest.mark.parametrize("bias", ["5 kPa", "3.9 kPa"])
def test_where_bias_takes_up_a_limit_of_4_kpa_no_channel_is_blamed(bias):
    rows = held()
    rows[:, P1 : P1 + 4] += flicker(0.8, LENGTH)[:, None]
    record = verdict_on(engine_cell({"0.5 kPa": bias}), rows)
    assert reasons_of(record) == {("level2", "pressure")}


def test_over_its_preload_a_channel_is_unjudged_and_within_it_passes():
    record = verdict_on(engine_cell(NO_LIMITS), held(), PRELOAD)
    assert (record["verdict"], reasons_of(record)) == ("incomplete", {("data", "F")})
    assert "Learn one" in record["headline"]
    assert [record["channels"]["P1"][key] for key in ("reference", "ok")] == ["preload", True]


def test_a_learned_limit_is_the_prediction_interval_of_the_line_through_the_windows():
    baseline, _ = learned_from(CELL, throttle_line())
    x, y = np.log([(window.speed, window.s[F]) for window in baseline.learned]).T
    record = verdict_on(CELL, held(8500), baseline)
    line, at, n = stats.linregress(x, y), math.log(record["engine"]["speed"]), len(x)
    error = np.sqrt(((y - line.intercept - line.slope * x) ** 2).sum() / (n - 2))
    spread = max(error, 1 / math.sqrt(2 * 39)) * math.sqrt(
        1 + 1 / n + (at - x.mean()) ** 2 / (n * x.var())
    )
    margin = stats.t.ppf(1 - 0.01 / 10, n - 2) * spread  # five gating channels, two tests each
    thrust = record["channels"]["F"]
    assert (n, thrust["reference"], record["verdict"]) == (12, "learned", "valid")
    assert thrust["s_limit"] == pytest.approx(
        1.1 * math.exp(line.intercept + line.slope * at + margin)
    )


def test_after_learning_a_channel_that_the_limits_afford_is_named():
    baseline, _ = learned_from(CELL, throttle_line())
    assert verdict_on(CELL, thrust_with(2.5))["verdict"] == "valid"
    assert reasons_of(verdict_on(CELL, thrust_with(2.5), baseline)) == {("level1", "F")}


@pytest.mark.parametrize(
    ("windows", "speed", "reference"),
    [(5, 10_000, "learned"), (4, 10_000, "afforded"), (9, 7000, "afforded")],
)
def test_too_few_windows_or_a_far_speed_fall_back(windows, speed, reference):
    baseline, _ = learned_from(CELL, held(frames=windows * LENGTH, seed=2))
    assert verdict_on(CELL, held(speed), baseline)["channels"]["F"]["reference"] == reference


@pytest.mark.parametrize(
    ("resolution", "has_moved", "is_frozen"),
    [("", True, True), (50, False, True), (50, True, False)],
)
def test_with_no_preload_only_a_coarse_channel_that_has_moved_may_sit_still(
    resolution, has_moved, is_frozen
):
    cell = engine_cell(table={"F,daq,N,": f"F,daq,N,{resolution}"})
    rows = running([0] * 10 + [10_000] * 60)
    rows[10:, F] = 1000
    rows[9:15, F] = 950 if has_moved else 1000
    assert verdict_on(cell, rows)["channels"]["F"]["frozen"] == is_frozen


@pytest.mark.parametrize("preload", [None, recorded(CELL, held(0) * [1, 0, 1, 1, 1, 1, 1])])
def test_a_channel_that_has_read_finely_is_frozen_when_it_stops(preload):
    rows = held(frames=140)
    rows[100:, F] = 1000
    record = verdict_on(engine_cell(table={"F,daq,N,": "F,daq,N,0.01"}), rows, preload)
    assert reasons_of(record) == {("frozen", "F")}


@pytest.mark.parametrize("rule", ["running", "plain"])
def test_the_gating_column_overrides_the_default(rule):
    table = {"F,daq,N,,,": "F,daq,N,,,no", "T,daq,degC,,,": "T,daq,degC,,,yes"}
    record = verdict_on(engine_cell({"running": rule}, table), held(), PRELOAD)
    assert {each["subject"] for each in record["reasons"]} == {"T"}
