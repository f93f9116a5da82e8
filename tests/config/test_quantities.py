"""Formulas, watches and the rest of what the cell file says of its measurements."""

from datetime import date

import pytest

from config.errors import InputError
from tests.support.cells import cell_from, edited, reference_with

TABLE = "name,source,unit\nP1,daq,psig\nP2,daq,psig\nT,daq,degF\n"
CELL = """[parameters]
p = { channels = ["P1"], bias = "0.1 psi" }
area = { value = "2 in^2" }
force = { formula = "p * area", unit = "lbf" }
[results]
net = { formula = "force - 1 [lbf]", unit = "N", limit = "1 %" }
[watches]
w = { kind = "bounds", channels = ["T"], max = "90 degF" }
[points.one]
predicted = { p = "10 psi" }
[points.two]
limits = { net = "1 lbf" }
deck = { net = "1 kN", T = "32 degF" }
[[equipment]]
name = "Gauge"
due = 2027-01-31
[[equipment]]
name = "Probe"
channels = ["T"]
[level1]
rule = "significant"
"""
WATCH = 'kind = "bounds", channels = ["T"], max = "90 degF"'


def test_what_is_written_is_loaded_in_si():
    cell = cell_from(CELL, TABLE)
    one, two = cell.points.values()
    assert (one.limits_pct, one.absolute_limits, two.limits_pct) == ({"net": 1}, {}, {})
    assert two.absolute_limits == pytest.approx({"net": 4.4482216})
    assert one.predicted == pytest.approx({"p": 68947.573})
    assert two.deck == pytest.approx({"net": 1000, "T": 273.15})
    assert (cell.level1.false_alarm, cell.equipment[0].due) == (0.01, date(2027, 1, 31))
    assert (cell.gating_columns, cell.needed_columns) == ([0], [0, 2])
    assert cell.columns_behind("net") == [0]


@pytest.mark.parametrize(
    ("old", "new", "place", "cause"),
    [
        ("p * area", "p * aera", "line 4, parameters.force.formula", 'Did you mean "area"'),
        ("p * area", "p + area", "line 4", "p is a pressure but area is an area"),
        (
            "p * area",
            "p",
            "line 4, parameters.force.unit",
            'gives a pressure, but "lbf" is a force',
        ),
        ("p * area", "P1 * area", "line 4", '"P1" is a channel. Make it a parameter'),
        ("p * area", "2 * force", "line 4", "circle: force needs force"),
        ("p * area", "net", "line 4", "circle: force needs net needs force"),
        ('value = "2 in^2"', 'formula = "force / p"', "line 3", "area needs force needs area"),
        ("[results]", 'x = { formula = "net" }\n[results]', "line 5", '"net" is a result'),
        (', unit = "N"', "", "line 6, results.net.unit", 'gives a force, but there is no "unit"'),
        ('"1 %"', '"1 kg"', "line 6, results.net.limit", "is a mass, but net is a force"),
        ('"0.1 psi"', '"1e300 %"', "line 2, parameters.p.bias", "too large"),
        ("net = { f", "area = { f", "line 6", '"area" is already a parameter'),
        ("area = {", "pi = {", "line 3", "cannot serve as a name"),
        (', bias = "0.1 psi"', "", "line 2", 'needs a "bias"'),
        ('"2 in^2"', '2, unit = "in^2"', "line 3", 'only a formula takes a "unit"'),
        ('"2 in^2"', '2, formula = "1"', "line 3", "give either"),
        ('p = "10 psi"', 'area = "1 m^2"', "line 10", 'unknown measured parameter "area"'),
        ('"10 psi"', "10", "line 10, points.one.predicted.p", "plain number, but p is a pressure"),
        ("predicted", "targets", "line 10", 'unknown target watch "p"'),
        ('net = "1 kN"', 'nett = "1 kN"', "line 13", 'Did you mean "net"'),
        ("2027-01-31", '"soon"', "line 16, equipment.due", "a date with no quotes"),
        ('name = "Probe"', 'nam = "Probe"', "line 18", 'Did you mean "name"'),
        ('\nchannels = ["T"]', '\nchannels = ["X"]', "line 19", 'unknown channel "X"'),
        ('"significant"', '"strict"', "line 21", "'significant' or 'running'"),
        ('"significant"', '"significant"\nfalse_alarm = 1', "line 22", 'to "10 %"'),
        ('"significant"', '"plain"\nreject_outliers = "yes"', "line 22", "true or false"),
        (', max = "90 degF"', "", "line 8, watches.w", 'give "min", "max" or both'),
        ('"90 degF"', '"90 psi"', "line 8, watches.w.max", "what is watched is a temperature"),
        ('"90 degF"', '"90 degF", min = "40 degC"', "line 8", "max should be above min"),
        ('"90 degF"', '"90 degF", limit = "1 %"', "line 8", 'takes no "limit"'),
        ('"90 degF"', '"90 degF", formula = "T"', "line 8", 'give "channels" or "formula"'),
        ('"90 degF"', '"90 degF", points = ["on"]', "line 8", 'Did you mean "one"'),
        ('"90 degF"', '"90 degF", reference = "p"', "line 8", "p is not a temperature"),
        (WATCH, 'kind = "bounds", formula = "net", max = "1 N"', "line 8", 'unknown name "net"'),
        (WATCH, 'kind = "spread", channels = ["T"], limit = "1 %"', "line 8", "two channels"),
        (WATCH, 'kind = "spread", channels = ["P1", "P2"]', "watches.w.limit", "key is needed"),
        (WATCH, 'kind = "spread", channels = ["P1", "P2"], limit = "1 %"', "line 8", "reference"),
        (WATCH, 'kind = "target", channels = ["T"], limit = "1 K"', "line 8", "of the point one"),
        (
            WATCH,
            'kind = "target", channels = ["T"], limit = "1 K", target = "inlet_pressure"',
            "watches.w.target",
            "a pressure is needed",
        ),
        (
            WATCH,
            'kind = "target", channels = ["T"], limit = "1 K", target = "inlet_temp"',
            "watches.w.target",
            'Did you mean "inlet_temperature"',
        ),
        (WATCH, 'kind = "agreement", channels = ["P1", "P2"]', "line 8", "P2 has no bias"),
        (WATCH, 'kind = "agreement", between = ["p", "net"]', "line 8", "but net is a force"),
        (WATCH, 'kind = "agreement", between = ["p", "p"]', "line 8", "two or more different"),
    ],
)
def test_a_fault_is_refused_with_its_place(old, new, place, cause):
    with pytest.raises(InputError) as refusal:
        cell_from(edited(CELL, {old: new}), TABLE)
    assert place in str(refusal.value)
    assert cause in str(refusal.value)


def chain(count):
    steps = "".join(f'x{n + 1} = {{ formula = "x{n} + x{n}" }}\n' for n in range(count))
    return f"[parameters]\nx0 = {{ channels = ['A'] }}\n{steps}"


def test_a_long_chain_of_formulas_loads_but_not_an_absurd_one():
    assert cell_from(chain(500)).columns_behind("x500") == [0]
    with pytest.raises(InputError, match="may have 500 formulas, and this has 501"):
        cell_from(chain(501))


def test_a_formula_for_the_model_must_fit_it():
    with pytest.raises(InputError, match="but a mass flow is needed"):
        reference_with({'W_f = { channels = ["WF"], bias = "0.3 %" }': 'W_f = { formula = "F_m" }'})
    with pytest.raises(InputError, match='"Fg" is already a result of the model'):
        reference_with({"[steadiness]": '[results.Fg]\nformula = "zeta"\n[steadiness]'})
