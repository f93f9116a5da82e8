"""What has the right dimension and would still be misread: °C differences, Hz, bare per cents."""

import math

import pytest

from config.doubts import warnings_gathered
from config.errors import InputError
from tests.support.cells import cell_from

UNITS = {"T1": "degC", "T2": "degF", "T3": "K", "D": "delta_degC", "N": "rpm", "M": "1/min"}
UNITS |= {"F": "Hz", "RH": "%", "P": "kPa", "G": "barg", "A": "bara"}
TABLE = "name,source,unit\n" + "".join(f"{name},daq,{unit}\n" for name, unit in UNITS.items())
PARAMETERS = """[parameters]
Ta = { channels = ["T1"], bias = "0.5 degC" }
Tb = { channels = ["T2"], bias = "1 degF" }
Tc = { channels = ["T3"], bias = "1 K" }
n = { channels = ["N"], bias = "1 1/min" }
f = { channels = ["F"], bias = "1 Hz" }
rise = { formula = "Tb - Ta" }
slip = { value = "0.3 degC" }
step = { value = "0.3 K" }
"""


def cell_with(toml):
    return cell_from(PARAMETERS + toml, TABLE)


def result(formula, unit):
    return f'[results]\nY = {{ formula = "{formula}", unit = "{unit}" }}'


def bounds(subject, most):
    watched = f'channels = ["{subject}"]' if subject in UNITS else f'formula = "{subject}"'
    return f'[watches]\nw = {{ kind = "bounds", {watched}, max = {most!r} }}'


@pytest.mark.parametrize(
    ("toml", "cause"),
    [
        (bounds("Tb - Ta", "0.1 degC"), "delta_degC"),
        (bounds("abs(T3 - T1)", "1 degF"), "delta_degC"),
        (bounds("2 * rise", "1 degC"), "delta_degC"),
        (bounds("D", "1 degC"), "delta_degC"),
        (result("Ta - Tb", "degC"), "delta_degC"),
        (result("(Ta + Tb) / 2 - Tc", "degC"), "delta_degC"),
        (result("Ta + Tb - 2 * Tc + step", "degC"), "delta_degC"),
        (result("Ta + slip", "degC"), "slip is in degC.*delta_degC"),
        (result("(Tc + slip) / Tc", ""), "slip is in degC"),
        (result("Ta - Tb - 5 [degC]", "K"), "delta_degC"),
        (result("if(rise > 5 [degC], 1, 0)", ""), "delta_degC"),
        (result("max(rise, 5 [degC])", "K"), "delta_degC"),
        ('T = { channels = ["T1", "D"] }', "delta_degC"),
        ('p = { channels = ["P", "G", "A"] }', "does not compare with a difference"),
        (bounds("N", "100 Hz"), "1 .rev."),
        (bounds("F", "6000 1/min"), "1 .rev."),
        (bounds("2 * n", "100 Hz"), "1 .rev."),
        (result("n", "Hz"), "1 .rev."),
        (result("f / 60", "rpm"), "1 .rev."),
        (result("n - f", "rpm"), "mixes Hz and rpm"),
        (result("n / 200 [Hz]", ""), "mixes Hz and rpm"),
        ('m = { channels = ["N", "F"] }', "1 .rev."),
        ('m = { channels = ["N"], bias = "1 Hz" }', "1 .rev."),
        ('[watches]\nw = { kind = "agreement", between = ["n", "f"] }', "1 .rev."),
        ('[points.a]\npredicted = { n = "100 Hz" }', "1 .rev."),
        (bounds("RH", 40), 'Write "40 %"'),
        (bounds("1.02 * RH", 40), 'Write "40 %"'),
        ('rh = { channels = ["RH"], bias = 2 }', '"2 %RH" for points'),
    ],
)
def test_it_is_refused_with_a_remedy(toml, cause):
    with pytest.raises(InputError, match=cause):
        cell_with(toml)


@pytest.mark.parametrize(
    ("subject", "most", "si"),
    [
        ("Tb - Ta", "0.9 delta_degF", 0.5),
        ("rise", "0.5 K", 0.5),
        ("(Ta + 2 * Tb + Tc) / 4", "20 degC", 293.15),
        ("mean(Ta, Tb) - step", "20 degC", 293.15),
        ("Ta + 0.9 * rise - 2 [K]", "20 degC", 293.15),
        ("Ta * 288.15 [K] / Tc", "20 degC", 293.15),
        ("if(Ta > 15 [degC], Ta, Tb)", "20 degC", 293.15),
        ("M", "60 rpm", 2 * math.pi),
        ("n / sqrt(Ta / 288.15 [K])", "60 U/min", 2 * math.pi),
        ("f * 1 [rev] / 60 - n", "60 min^-1", 2 * math.pi),
        ("n / 1 [rev]", "60 Hz", 60),
        ("RH", "40 %", 0.4),
    ],
)
def test_what_is_sound_has_its_bound_in_si(subject, most, si):
    assert cell_with(bounds(subject, most)).watches[0].rule.maximum == pytest.approx(si)


def test_a_speed_is_reported_in_turns_a_minute():
    assert cell_with(result("n", "1/min")).results[0].unit.from_si(math.pi) == pytest.approx(30)


@pytest.mark.parametrize(
    ("target", "lacking", "whole"),
    [
        ("ambient_pressure", "", '[points.a]\naltitude = "0 m"'),
        ("ambient_pressure", "[points.a]", '[points.a]\ntargets = { w = "1 bar" }'),
        (
            "inlet_pressure",
            '[points.a]\naltitude = "0 m"',
            '[points.a]\naltitude = "0 m"\nmach = 0',
        ),
    ],
)
def test_a_target_of_the_flight_needs_the_flight(target, lacking, whole):
    watch = f'[watches.w]\nkind = "target"\nchannels = ["P"]\ntarget = "{target}"\nlimit = "2 %"\n'
    with pytest.raises(InputError, match='needs "altitude"'):
        cell_with(watch + lacking)
    assert cell_with(watch + whole).watches[0].rule.value == target


def test_shares_may_be_in_per_cent_and_a_bare_alpha_over_one_is_doubted():
    table = "name,source,unit,alpha\nA,daq,V,\nB,daq,V,{}\n"
    with warnings_gathered() as warnings:
        toml = '[level1]\nalpha = "150 %"\n[window]\nmin_coverage = "80 %"'
        cell = cell_from(toml, table.format("20 %"))
        assert ([c.alpha for c in cell.channels], cell.window.min_coverage) == ([1.5, 0.2], 0.8)
        assert warnings == []
        cell_from("[level1]\nalpha = 10", table.format(20))
    assert ['Write "10 %"' in warnings[0], 'Write "20 %"' in warnings[1]] == [True, True]


@pytest.mark.parametrize("path", [r"C:\Users\me\channels.csv", r"C:\data\channels.csv"])
def test_a_windows_path_in_double_quotes_gets_its_remedy(path):
    with pytest.raises(InputError, match="single quotes"):
        cell_from(f'[cell]\nchannels = "{path}"')
