from dataclasses import astuple

import pytest

from config.units import UnitError, parse_quantity, parse_unit
from config.units.common import COMMON_UNITS
from config.units.spelling import resolve_with_pint


# Conversion factors from NIST Special Publication 811.
@pytest.mark.parametrize(
    ("written", "si"),
    [
        ("1 psi", 6894.757),
        ("1 psia", 6894.757),
        ("1 psid", 6894.757),
        ("1 inHg", 3386.389),
        ("1 lbf", 4.448222),
        ("12 daN", 120),
        ("36000 ft", 10972.8),
        ("1 pph", 1.259979e-4),
        ("1 lbm/s", 0.4535924),
        ("1 in^2", 6.4516e-4),
        ("2 m²", 2),
        ("59 degF", 288.15),
        ("59°F", 288.15),
        ("15 ℃", 288.15),
        ("518.67 degR", 288.15),
        ("1e-5 1/degF", 1.8e-5),
        ("1e-5/K", 1e-5),
        ("1 ft*lbf/(lbm*degR)", 5.380320),
        ("287 J/(kg*degC)", 287),
        ("60 r/min", 6.283185),
        ("60 1/min", 6.283185),
        ("60 min^-1", 6.283185),
        ("60 U/min", 6.283185),
        ("3600 m3/h", 1),
        ("2 N/m2", 2),
        ("1 kgf/cm2", 98066.5),
        ("1 Mpa", 1e6),
        ("1 MPA", 1e6),
        ("1 bara", 1e5),
        ("1 barg", 1e5),
        ("1 kPa(a)", 1e3),
        ("1 kPa abs", 1e3),
        ("1 kp", 9.80665),
        ("2 牛", 2),
        ("1 mmH2O", 9.80665),
        (1.4, 1.4),
    ],
)
def test_a_value_converts_to_si(written, si):
    assert parse_quantity(written).value == pytest.approx(si, rel=1e-6)


@pytest.mark.parametrize("written", ["1.8 degF", "1 degC", "1 K", "1.8 degR", "1.8 delta_degF"])
def test_a_temperature_difference_takes_no_offset(written):
    assert parse_quantity(written).difference == pytest.approx(1)


@pytest.mark.parametrize("text", ["m^9^9^9", "9**9**9", "m**(9)**(9)", "kg/", "(", "0", "k,Pa"])
def test_nonsense_is_an_unknown_unit(text):
    with pytest.raises(UnitError, match="unknown unit"):
        parse_unit(text)


@pytest.mark.parametrize("written", ["0,5 %", "1,000 Pa", "1 000 Pa", "nan Pa", "1e999 Pa", "Pa"])
def test_a_doubtful_number_is_refused(written):
    with pytest.raises(UnitError):
        parse_quantity(written)


@pytest.mark.parametrize("text", COMMON_UNITS)
def test_a_common_unit_is_as_pint_has_it(text):
    assert astuple(parse_unit(text))[1:4] == resolve_with_pint(text, text)


@pytest.mark.parametrize("text", ["dB", "dBm", "Np"])
def test_a_logarithmic_unit_is_refused(text):
    with pytest.raises(UnitError, match="logarithmic"):
        parse_unit(text)
