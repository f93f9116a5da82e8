import json

import pytest

from tests.monitors.advice.rigs import advice_of, judged, judged_case, noise
from tests.support.cells import REFERENCE, cell_from, reasons_of


def test_low_power_is_bias_alone_with_one_piece_for_each_leading_parameter(reference):
    airflow, thrust = found = advice_of(judged_case(reference, "low-power"))
    failing = reasons_of(json.loads((REFERENCE / "cruise-low-power.json").read_text()))
    assert {("level2", n) for each in found for n in (each.subject, *each.shared_by)} == failing
    assert (airflow.kind, airflow.remedy, thrust.remedy) == ("bias", "nearby_reference", "preload")
    assert [name for name, _ in airflow.shares] == ["dp_s0", "dp_t0"]
    assert thrust.message.startswith("Waiting will not help. F_m gives")


def advice_on_product(unit, reading, bias, *, scatter=0.9, limit="0.1 %", constant_bias="0 %"):
    """Of the result k·x, where x is one channel with a range of 0 to 10 000."""
    toml = f"""
        window.frame_rate = 10
        parameters.x = {{ channels = ["X"], bias = "{bias}" }}
        parameters.k = {{ value = 1, bias = "{constant_bias}" }}
        results.Y = {{ formula = "k * x", unit = "{unit}" }}
        points.p.limits.Y = "{limit}"
    """
    cell = cell_from(toml, f"name,source,unit,min,max\nX,daq,{unit},0,10000\n")
    return advice_of(judged(reading + scatter * noise(0, (600, 1)), cell))


@pytest.mark.parametrize(
    ("unit", "reading", "bias", "remedy"),
    [
        ("Pa", 1000, "20 Pa", "matched_range"),
        ("Pa", 9000, "20 Pa", "nearby_reference"),
        ("kg/h", 1000, "20 kg/h", "parallel_meters"),
        ("N", 1000, "20 N", "preload"),
        ("N", 9000, "20 N", "segments"),
        ("rpm", 1000, "20 rpm", "matched_range"),
        ("rpm", 1000, "1 %", "segments"),
    ],
)
def test_which_of_the_five_ways_applies(unit, reading, bias, remedy):
    (advice,) = advice_on_product(unit, reading, bias)
    assert (advice.kind, advice.remedy) == ("bias", remedy)


def test_the_shares_are_of_the_squares_and_a_constant_has_no_remedy():
    (advice,) = advice_on_product("N", 1000, "3 %", scatter=1e-3, constant_bias="4 %")
    assert dict(advice.shares) == pytest.approx({"k": 16 / 25, "x": 9 / 25})
    assert (advice.detail, advice.remedy) == ("Shares: k 64 %, x 36 %.", None)


def test_scatter_within_level_1_can_still_be_what_to_reduce():
    (advice,) = advice_on_product("N", 1000, "0.1 N")
    assert (advice.kind, advice.message) == (
        "error_limit",
        "x gives 100 % of it: reduce its scatter.",
    )


def test_scatter_that_fails_both_levels_is_one_cause():
    (advice,) = advice_on_product("N", 1000, "0.1 N", scatter=5)
    assert advice.kind == "noise"


def test_a_result_lost_in_its_error_asks_if_the_engine_runs():
    (advice,) = advice_on_product("N", 10, "20 N")
    assert advice.kind == "undefined"
