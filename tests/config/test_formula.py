import contextlib
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from config.formula import Formula, FormulaError, in_order
from config.units import parse_unit

UNITS = {"p": "Pa", "T": "K", "A": "m^2", "x": "", "y": "", "PT 1": "Pa", "温度": "K"}
KNOWN = {name: parse_unit(unit).dimension for name, unit in UNITS.items()}


def value_of(text, **values):
    return Formula.parse(text).evaluate({name: np.asarray(v) for name, v in values.items()})


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 + 2 * 3 - 4 / 8", 6.5),
        ("8 / 4 / 2 - 1 - 1", -1),
        ("-2^2", -4),
        ("(-2)^3", -8),
        ("2^3^2", 512),
        ("2**-1", 0.5),
        ("1.5e3 [kPa]", 1.5e6),
        ("-40 [degF]", 233.15),
        ("sin(30 [deg]) + 5 [%]", 0.55),
        ("cos(pi)", -1),
        ("2 × （3 − 1）\n ÷ 8", 0.5),
        ("min(3, 1, 2) + max(3, 7) + mean(1, 2, 6) + hypot(3, 4)", 16),
        ("+".join(["1"] * 1500), 1500),
    ],
    ids=lambda each: str(each)[:30],
)
def test_arithmetic(text, expected):
    assert value_of(text) == pytest.approx(expected)


FUNCTIONS = {name: getattr(math, name) for name in ("exp", "log10", "sin", "cos", "tan", "atan")}
FUNCTIONS |= {
    name: getattr(math, name) for name in ("sqrt", "asin", "acos", "sinh", "cosh", "tanh")
}
CALLS = {f"{name}(x)": function for name, function in FUNCTIONS.items()} | {
    "ln(x)": math.log,
    "abs(-x)": abs,
    "atan2(x, -2)": lambda x: math.atan2(x, -2),
    "atan2(-1, x)": lambda x: math.atan2(-1, x),
    "(x - 1)^3": lambda x: (x - 1) ** 3,
    "(x - 1)^-200": lambda x: (x - 1) ** -200,
    "x^x": lambda x: x**x,
    "max(x, 0.1) * min(x, 2)": lambda x: x * x,
    "hypot(x, 1)": lambda x: math.hypot(x, 1),
    "if(x < 1, 3 * x, x)": lambda x: 3 * x,
}


@pytest.mark.parametrize("text", CALLS)
def test_a_complex_step_gives_the_value_and_the_slope(text):
    function, stepped = CALLS[text], value_of(text, x=0.3 + 1e-30j)
    slope = (function(0.3 + 1e-7) - function(0.3 - 1e-7)) / 2e-7
    assert (value_of(text, x=0.3), stepped.real) == pytest.approx([function(0.3)] * 2)
    assert stepped.imag * 1e30 == pytest.approx(slope, rel=1e-6)


@pytest.mark.parametrize("step", [0, 1e-30j])
@pytest.mark.parametrize(
    "text",
    [
        *("sqrt(x - 1)", "ln(x)", "1 / x", "(x - 1)^0.5", "x^-1", "asin(x + 2)", "atan2(x, x)"),
        *("9^9^9^9 + x", "1 / exp(1000 + x)", "min(y, x)", "max(x, y)", "y^0", "if(y < 1, x, 2)"),
    ],
)
def test_what_is_undefined_or_unknown_is_nan(text, step):
    assert np.isnan(value_of(text, x=0.0 + step, y=np.nan).real)


def test_a_choice_takes_the_first_range_that_fits_and_needs_no_other():
    formula = Formula.parse("if(x < 1, low, 1 <= x < 2, middle, high)")
    values = {"x": np.array([0.5, 1, 2]), "low": np.array([7, np.nan, np.nan])}
    values |= {"middle": np.array(8.0), "high": np.array(9.0)}
    assert formula.evaluate(values).tolist() == [7, 8, 9]
    assert formula.firm_names == ("x",)
    assert formula.names_in_use(values | {"x": np.array(1.5)}) == {"x", "middle"}
    assert formula.names_in_use(values | {"x": np.array(np.nan)}) == set(formula.names)


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        ("p * A", "lbf"),
        ("p * A / sqrt(287 [J/(kg*K)] * 温度)", "kg/s"),
        ("(A^(1/3))^3", "in^2"),
        ("max(`PT 1` - p, 0)", "psi"),
        ("(p / 1 [atm])^x + atan2(T, T)", ""),
        ("if(T > 15 [degC], p, 0)", "Pa"),
    ],
)
def test_dimensions(text, unit):
    assert Formula.parse(text).dimension(KNOWN) == parse_unit(unit).dimension


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("p + T", "p is a pressure but T is a temperature"),
        ("T - 273.15", "unit goes in brackets"),
        ("T + 5 [degC]", "would add 278.15 K"),
        ("exp(p * T)", "should be a plain number but is a quantity in kg"),
        ("p^x", "its power must be a number"),
        ("p^1e300", "power above 100"),
        ("if(p < 1, x, y)", "1 is a plain number"),
        ("if(x < 1, p, T)", "T is a temperature"),
        ("if(x, 1, 2)", "write if"),
        ("if(x < 1, 2)", "write if"),
        ("if(x < 1, x < 1, 2)", "write if"),
        ("x < 1", "belongs in a choice"),
        ("P + 1", 'unknown name "P". Did you mean "p"'),
        ("sqr(x)", 'Did you mean "sqrt"'),
        ("log(x)", "ln or log10"),
        ("sin(x, y)", "takes one argument"),
        ("min(x)", "two arguments or more"),
        ("2 [kPaa]", "unknown unit"),
        ("2 kPa", '"kPa" at character 3'),
        ("1,5 * x", "at character 2"),
        ("x²", "x\\^2"),
        ("y = x", "right-hand side"),
        ("(x", "ends where it needs"),
        ("", "ends where it needs"),
        ("1e999", "too large"),
        ("x.real", "no meaning"),
        ("open('f')", "no meaning"),
        ("(" * 500 + "x" + ")" * 500, "nested more than 32"),
        ("-" * 500 + "x", "nested more than 32"),
        ("x^" * 500 + "x", "nested more than 32"),
        ("x+" * 5000 + "x", "may have 4000 characters"),
    ],
    ids=lambda each: each[:24],
)
def test_a_bad_formula_is_refused_with_its_cause(text, cause):
    with pytest.raises(FormulaError, match=cause):
        Formula.parse(text).dimension(KNOWN)


def test_formulas_are_ordered_by_need_and_a_circle_is_named():
    formulas = {"a": Formula.parse("b + c"), "b": Formula.parse("c * x"), "c": Formula.parse("x")}
    assert in_order(formulas) == ["c", "b", "a"]
    with pytest.raises(FormulaError, match="a needs b needs a"):
        in_order(formulas | {"b": Formula.parse("a")})


PIECES = [*"xp0(),+-*/^<", "1e308", "[K]", "if(", "sqrt(", "min(", "`"]


@given(st.lists(st.sampled_from(PIECES), max_size=9).map("".join))
def test_any_text_is_either_refused_or_gives_a_real_number(text):
    with contextlib.suppress(FormulaError):
        Formula.parse(text).dimension(KNOWN)
        assert value_of(text, x=-1.0, p=0.0).dtype == np.float64
