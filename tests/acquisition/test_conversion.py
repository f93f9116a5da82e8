"""Raw numbers to readings, through the real path from a block to its frames."""

import numpy as np
import pytest

from acquisition.framer import Framer
from tests.support.cells import cell_from
from tests.support.messages import T0, block

# °C to mV, from the tables of NIST Monograph 175.
# fmt: off
ITS90 = {
    "K": {-200: -5.891, -100: -3.554, -40: -1.527, 0: 0.0, 25: 1.0, 127: 5.206, 300: 12.209,
          600: 24.905, 900: 37.326, 1200: 48.838, 1372: 54.886},
    "T": {-200: -5.603, -100: -3.379, -40: -1.475, 0: 0.0, 25: 0.992, 100: 4.279, 200: 9.288,
          300: 14.862, 400: 20.872},
    "E": {-200: -8.825, -100: -5.237, 0: 0.0, 25: 1.495, 100: 6.319, 300: 21.036, 500: 37.005,
          750: 57.08, 1000: 76.373},
    "S": {-50: -0.236, 0: 0.0, 25: 0.143, 200: 1.441, 600: 5.239, 1000: 9.587, 1064: 10.332,
          1065: 10.344, 1200: 11.951, 1500: 15.582, 1700: 17.947, 1768: 18.693},
}
# °C to ohms, from the table of IEC 60751.
PT100 = {-200: 18.52, -100: 60.26, -50: 80.31, 0: 100.0, 25: 109.73, 100: 138.51, 400: 247.09,
         850: 390.48}
# fmt: on
ICE_POINT = 'raw_unit = "mV", cold_junction_temperature = "0 degC"'


def convert(conversions, rows, *channels):
    """Each channel is its name, unit, min and max."""
    table = "source,name,unit,min,max\n" + "".join(f"daq,{each}\n" for each in channels)
    cell = cell_from(f"[conversions]\n{conversions}", table)
    framer, names = Framer(cell), [channel.name for channel in cell.channels]
    framer.receive(cell.sources, block("daq", 0, T0, 0.2, names, rows), 0)
    return np.concatenate([frames.values for frames in iter(framer.flush, None)]).squeeze()


@pytest.mark.parametrize("letter", ITS90)
def test_thermocouples_agree_with_the_tables_to_their_rounding(letter):
    celsius, emf = np.array(list(ITS90[letter].items())).T
    kind = f'A = {{ kind = "thermocouple", type = "{letter}", {ICE_POINT} }}'
    # Each entry is within half a microvolt of the truth, so the truth lies between these.
    lowest, middle, highest = (convert(kind, emf + e, "A,degC") for e in (-5e-4, 0, 5e-4))
    assert not np.isnan(middle).any()
    assert not (lowest > celsius + 0.001).any()
    assert not (highest < celsius - 0.001).any()
    assert middle == pytest.approx(celsius, abs=0.13 if letter == "S" else 0.04)


def test_the_cold_junction_is_added_as_a_voltage_row_by_row():
    kinds = """
    CJ = { kind = "pt100" }
    A = { kind = "thermocouple", type = "K", raw_unit = "V", cold_junction = "CJ" }
    B = { kind = "thermocouple", type = "K", raw_unit = "uV", cold_junction_temperature = "77degF" }
    C = { kind = "thermocouple", type = "S", raw_unit = "mV", cold_junction = "CJ" }
    """
    rows = [[0.023905, 11209, 11.951 - 0.143, 109.735], [0.024905, -1000, 11.951, 100]]
    readings = convert(kinds, rows, "A,K", "B,degF", "C,degC", "CJ,degF")
    expected = [[873.15, 572, 1200, 77], [873.15, 32, 1200, 32]]
    assert readings == pytest.approx(np.array(expected), abs=0.06)


@pytest.mark.parametrize("junction", [np.nan, 9.9e37, 80])
def test_without_a_cold_junction_reading_there_is_no_temperature(junction):
    kind = 'A = { kind = "thermocouple", type = "K", raw_unit = "mV", cold_junction = "CJ" }'
    readings = convert(kind, [[0, 25], [0, junction]], "A,degC", "CJ,degC,0,60")
    assert readings[:, 0] == pytest.approx([25, np.nan], nan_ok=True)


def test_an_open_thermocouple_is_missing_and_not_the_end_of_the_table():
    kind = f'A = {{ kind = "thermocouple", type = "T", {ICE_POINT} }}'
    assert np.isnan(convert(kind, [21, -7, 3276.8, np.inf], "A,degC")).all()


@pytest.mark.parametrize(
    ("keys", "scale"), [("", 1), (', r0 = "1000 ohm"', 10), (', raw_unit = "kohm"', 0.001)]
)
def test_platinum_agrees_with_its_table(keys, scale):
    raw = np.array([*PT100.values(), 10, 400]) * scale
    readings = convert(f'A = {{ kind = "pt100"{keys} }}', raw, "A,degC")
    assert readings == pytest.approx([*PT100, np.nan, np.nan], abs=0.018, nan_ok=True)


def test_lines_polynomials_and_plain_channels_share_a_block():
    kinds = """
    pair = { kind = "line", slope = 2, intercept = -1, channels = ["A", "D"] }
    B = { kind = "polynomial", coefficients = [1, 0, 3] }
    E = { kind = "line", slope = -10 }
    """
    readings = convert(kinds, [[2] * 5, [-3] * 5], *(f"{name},N" for name in "ABCDE"))
    assert readings.tolist() == [[3, 13, 2, 3, -20], [-7, 28, -3, -7, 30]]


def test_segments_are_straight_between_points_and_end_with_them():
    kind = 'A = { kind = "segments", points = [[20, 500], [4, 0], [12, 200]] }'
    readings = convert(kind, [4, 8, 16, 20, 3.9, 20.1], "A,kPa")
    np.testing.assert_equal(readings, [0, 100, 350, 500, np.nan, np.nan])


def test_min_and_max_hold_for_the_reading_and_sentinels_for_the_raw_number():
    kinds = 'all = { kind = "line", slope = 1e-3, channels = ["A", "B"] }'
    readings = convert(kinds, [[5000, 9.9e37], [20_000, 1000]], "A,N,0,10", "B,N")
    np.testing.assert_equal(readings, [[5, np.nan], [np.nan, 1]])


def test_a_polynomial_that_overflows_is_missing():
    kind = f'A = {{ kind = "polynomial", coefficients = {[1] * 12} }}'
    np.testing.assert_equal(convert(kind, [1e30, 1], "A,N"), [np.nan, 12])
