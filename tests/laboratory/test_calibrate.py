import statistics
from fractions import Fraction

import GTC
import numpy as np
import pytest
from scipy import stats
from scipy.spatial.transform import Rotation

from config.errors import InputError
from tests.laboratory.support import CALIBRATIONS, calibration_file, figures, write, write_table
from tests.support.commands import cellwatch

UP = [0, 25, 50, 75, 100]
CYCLE = UP + UP[-2::-1]


@pytest.fixture
def calibrate(tmp_path):
    def run(*text, exit_code=0, **columns):
        return figures(
            "calibrate", calibration_file(tmp_path, *text, **columns), exit_code=exit_code
        )

    return run


def test_the_control_surface_line():
    found = figures("calibrate", CALIBRATIONS / "control-surface.toml")
    assert found["fit"]["coefficients"] == pytest.approx([30585, -449.36], rel=2e-5)
    assert found["fit"]["residual_sd"] == pytest.approx(52.28, abs=0.005)
    assert found["characteristics_pct"]["basic_error"] == pytest.approx(0.60, abs=0.005)
    assert (found["ok"], found["as_found"]) == (True, None)


def exact_fit(x, y, terms):
    """The normal equations, in rational arithmetic."""
    design = np.array([[Fraction(each) ** n for n in range(terms)] for each in x])
    y = np.array([Fraction(each) for each in y])
    rows = np.hstack([design.T @ design, np.eye(terms, dtype=int)])
    for n in range(terms):
        rows[n] /= rows[n, n]
        rows -= np.outer(np.where(np.arange(terms) == n, 0, rows[:, n]), rows[n])
    inverse = rows[:, terms:]
    coefficients = inverse @ design.T @ y
    variance = sum((y - design @ coefficients) ** 2) / (len(x) - terms)
    return [
        *map(float, coefficients),
        *(float(variance * v) ** 0.5 for v in (*inverse.diagonal(), 1)),
    ]


@pytest.mark.parametrize("degree", [1, 2, 3])
def test_a_badly_scaled_fit_is_right_to_nine_digits(tmp_path, degree):
    x = [150_000 * n for n in range(1, 21)] * 2
    noise = np.random.default_rng(2).normal(0, 2e-4, 40)
    y = (np.polyval([-3e-15, 7e-7, 7e-4], x) + noise).round(5).tolist()
    table = write_table(tmp_path / "t.csv", load=x, mV=y)
    columns = ("--column", "standard=load", "--column", "reading=mV")
    fit = figures("calibrate", table, "--degree", degree, *columns)["fit"]
    found = [*fit["coefficients"], *fit["standard_errors"], fit["residual_sd"]]
    assert found == pytest.approx(exact_fit(x, y, degree + 1), rel=1e-9, abs=0)


def test_a_prediction_carries_the_uncertainty_of_the_line(calibrate):
    y = [0.1, 24.7, 50.4, 75.1, 99.8]
    found = calibrate("predict = [140]", standard=UP, reading=y)
    a, b = GTC.type_a.line_fit(UP, y).a_b
    (at,) = found["fit"]["predictions"]
    assert (at["reading"], at["u"]) == pytest.approx(((a + 140 * b).x, (a + 140 * b).u))
    assert found["limits"]["random"] == pytest.approx(
        stats.t.ppf(0.975, 3) * found["fit"]["residual_sd"] / b.x
    )


def test_linearity_hysteresis_and_repeatability_are_what_was_put_in(calibrate):
    bow = [0.2, -0.1, -0.4, -0.1, 0.2]
    loop = [0, 0.2, 0.3, 0.2, 0]
    x, y, direction = [], [], []
    for offset in (-0.05, 0.05):
        for word, sign, order in (("up", -1, range(5)), ("down", 1, range(4, -1, -1))):
            x += [UP[n] for n in order]
            y += [2 * UP[n] + bow[n] + sign * loop[n] + offset for n in order]
            direction += [word] * 5
    found = calibrate(standard=x, reading=y, direction=direction)["characteristics_pct"]
    wanted = {"linearity": 0.36, "hysteresis": 0.6, "repeatability": 0.1, "basic_error": 0.71}
    assert found == pytest.approx({name: mV / 2 for name, mV in wanted.items()})
    assert calibrate(standard=x, reading=y)["characteristics_pct"]["hysteresis"] == pytest.approx(
        0.3
    )


def test_one_stroke_shows_no_hysteresis_and_so_cannot_meet_a_limit_on_it(calibrate):
    y = [0.1, 24.7, 50.4, 75.1, 99.8]
    found = calibrate("", '[require]\nhysteresis = "1 %"', standard=UP, reading=y, exit_code=1)
    assert found["characteristics_pct"]["hysteresis"] is None


@pytest.mark.parametrize("combine", ["rss", "rss-1.1", "gum"])
def test_the_limits_of_a_channel_left_as_found(calibrate, combine):
    x = np.repeat(CYCLE, 4)
    y = 1.01 * x + np.random.default_rng(3).normal(0, 0.1, len(x))
    keys = (
        f'adjust = false\ncombine = "{combine}"\nelements = {{ drift = "4 N" }}\nresolution = 0.1'
    )
    found = calibrate(keys, '[[standards]]\nname = "S"\naccuracy = "0.3 %"', standard=x, reading=y)
    errors = [(y - x)[x == level].tolist() for level in UP]
    systematic = max(abs(statistics.mean(each)) for each in errors)
    s = [statistics.stdev(each) for each in errors]
    random = max(stats.t.ppf(0.975, len(e) - 1) * each for e, each in zip(errors, s, strict=True))
    bias, total = np.hypot([systematic, systematic + random], 0.5)
    gum = 2 * bias / 3**0.5
    wanted = {
        "rss": (bias, total),
        "rss-1.1": (1.1 * bias, 1.1 * total),
        "gum": (gum, np.hypot(gum, 2 * max(s))),
    }
    keys = ("systematic", "random", "limit_pct", "bias_limit", "total_limit")
    assert [found["limits"][key] for key in keys] == pytest.approx(
        [systematic, random, systematic + random, *wanted[combine]]
    )
    assert found["levels"][0]["U"] == pytest.approx(
        2 * (s[0] ** 2 / 8 + 0.09 / 3 + 0.01 / 12) ** 0.5
    )
    assert found["conversion"] is None


def test_levels_that_only_chance_to_repeat_do_not_set_the_random_part():
    found = figures("calibrate", CALIBRATIONS / "control-surface.toml")
    assert found["limits"]["random"] == pytest.approx(2.030 * 52.28 / 449.36, rel=1e-3)


def test_a_level_of_few_readings_has_students_k(calibrate):
    x = np.repeat(UP, 3)
    level = calibrate(standard=x, reading=x + np.tile([-0.1, 0, 0.1], 5))["levels"][0]
    assert (level["k"], level["U"]) == pytest.approx((4.303, 4.303 * 0.1 / 3**0.5), rel=1e-3)


@pytest.mark.parametrize(("mm", "value"), [([0, "", 1, "", 2], 50), ([""] * 5, None)])
def test_a_row_with_no_displacement_still_counts(calibrate, mm, value):
    found = calibrate(standard=UP, reading=UP, displacement=mm)
    assert found["n"] == 5
    assert (found["stiffness"] and found["stiffness"]["value"]) == pytest.approx(value)


def test_errors_as_found_are_held_against_each_levels_own_tolerance(calibrate):
    rest = '[require]\ntolerance = "1 [%] * max(x, 10 [daN])"'
    found = calibrate("", rest, standard=CYCLE, reading=np.add(CYCLE, 0.5))
    assert "As found, the channel was out of tolerance" in found["notes"][-1]


def test_segments_follow_a_kink_that_a_line_cannot(calibrate):
    y = np.interp(CYCLE, [0, 25, 100], [90, 60, 0])
    found = calibrate('fit = "segments"\nbreaks = ["250 N"]', standard=CYCLE, reading=y)
    assert found["fit"]["coefficients"] == pytest.approx([90, 60, 0], abs=1e-9)
    assert np.array(found["conversion"]["points"]) == pytest.approx(
        np.array([[-4, 105], [60, 25], [96, -5]])
    )
    assert (
        found["limits"]["limit"]
        < 1e-9
        < 1
        < calibrate(standard=CYCLE, reading=y)["limits"]["limit"]
    )


def test_the_conversion_undoes_a_polynomial_between_the_levels_too(calibrate):
    curve = [-2e-4, 0.2, 4]
    found = calibrate('fit = "polynomial"', standard=CYCLE, reading=np.polyval(curve, CYCLE))
    between = np.array([7.0, 38, 91])
    back = np.polyval(found["conversion"]["coefficients"][::-1], np.polyval(curve, between))
    assert back == pytest.approx(between, abs=1e-4)


@pytest.mark.parametrize(
    ("tolerance", "accuracy", "due", "failed"),
    [
        ("1", 0.25, "2026-03-01", []),
        ("1", 0.26, "2026-03-01", ["standard_ratio"]),
        ("0.5", 0.1, "2026-03-01", ["tolerance"]),
        ("1", 0.25, "2026-02-28", []),
        ('"0.7 [%] * max(x, 50 [daN])"', 0.05, "2026-03-01", []),
        ('"if(x < 60 [daN], 0.2 [daN], 5 [daN])"', 0.05, "2026-03-01", ["tolerance"]),
    ],
)
def test_tolerance_and_the_standards_ratio_and_date(calibrate, tolerance, accuracy, due, failed):
    rest = f"[require]\ntolerance = {tolerance}\n"
    rest += f'[[standards]]\nname = "S"\naccuracy = {accuracy}\ndue = {due}'
    lapsed = due < "2026-03-01"
    reading = 1.006 * np.array(CYCLE)
    found = calibrate(
        "adjust = false",
        rest,
        standard=CYCLE,
        reading=reading,
        exit_code=int(bool(failed) or lapsed),
    )
    assert [check["name"] for check in found["checks"] if not check["ok"]] == failed
    assert found["record"]["standards"][0]["in_date"] is not lapsed


def test_the_example_stand_has_its_stiffness_and_sensitivity():
    found = figures("calibrate", CALIBRATIONS / "load-cell.toml")
    assert found["stiffness"]["value"] == pytest.approx(21_000, rel=2e-3)
    assert [each["least_shown"] for each in found["sensitivity"]] == [0.5, 1]
    assert [each["at"] for each in found["checks"] if each["name"] == "sensitivity"] == [800, 8000]
    assert found["as_found"]["systematic"] == pytest.approx(3 + 0.006 * 8000, abs=0.5)
    assert found["record"]["due"] == "2027-09-14"


@pytest.mark.parametrize("tilt", [(0, 0, 0), (90, 0, 0), (0, 90, 0), (31, -58, 140)])
@pytest.mark.parametrize("angles", [[0, 8, 22, 5, -11, -23], [0, 60, 130, 200, 250, 20]])
def test_surveyed_points_give_the_angle_in_any_plane(calibrate, tilt, angles):
    turn, radians = Rotation.from_euler("xyz", tilt, degrees=True), np.radians(angles) + 2.9
    points = turn.apply(400 * np.column_stack([np.cos(radians), np.sin(radians), 0 * radians]))
    points += np.random.default_rng(4).normal(0, 0.005, points.shape) + np.array([9000, -2000, 500])
    columns = dict(zip("xyz", points.T, strict=True), reading=3000 - 10 * np.array(angles))
    found = calibrate('unit = "deg"', **columns)
    assert [level["standard"] for level in found["levels"]] == pytest.approx(
        sorted(angles), abs=0.01
    )
    assert found["circle"]["radius"] == pytest.approx(400, abs=0.2)
    backwards = calibrate(f'unit = "deg"\naxis = {turn.apply([0.2, 0, -1]).tolist()}', **columns)
    assert backwards["fit"]["coefficients"][1] == pytest.approx(10, rel=1e-3)


def test_a_table_as_a_spreadsheet_saves_it(tmp_path):
    rows = "".join(f"{x / 100:.2f};{x / 50 + 4:.2f}\n".replace(".", ",") for x in CYCLE)
    path = calibration_file(tmp_path)
    write(tmp_path / "pairs.csv", f"Stand 2\n\nStandard (kN);Reading (mA)\n{rows}0,50;\n")
    found = figures("calibrate", path)
    assert (found["reading_unit"], found["n"]) == ("mA", 9)
    assert found["fit"]["coefficients"] == pytest.approx([4, 0.02])
    assert "left out, 1 in all: 13." in found["notes"][0]


LINE = {"x": UP, "y": UP, "z": UP, "reading": UP}
PLAIN = {"standard": UP, "reading": UP}


@pytest.mark.parametrize(
    ("keys", "columns", "message"),
    [
        ("", {"standard": [0, 9, 9], "reading": [0, 9, 8]}, "at least 3 levels .* has 2"),
        ("", {"standard": [5] * 5, "reading": UP}, "has 1"),
        ("", {"standard": UP, "reading": [3] * 5}, "every reading is the same"),
        ("", {"standard": UP, "reading": [0, 1, 2, 1, 0]}, "rise or fall"),
        ("", {"load": UP, "reading": UP}, 'no column is "standard"'),
        ("", {"standard [Pa]": UP, "reading": UP}, "is a pressure"),
        ("", PLAIN | {"direction": ["left"] * 5}, "line 2, column direction"),
        ("", PLAIN | {"displacement": [1] * 5}, "no stiffness"),
        ('fit = "polynomial"', {"standard": UP, "reading": [0, 5, 8, 7, 3]}, "rise or fall"),
        ('fit = "segments"\nbreaks = [120]', PLAIN, "between 0 and 100"),
        ('fit = "segments"\nbreaks = [5, 10]', PLAIN, "too few"),
        ("degree = 3", PLAIN, 'line 7, calibration.degree: this key needs fit = "polynomial"'),
        ('adjust = false\nreading_unit = "mV"', PLAIN, "must be converted"),
        ('unit = "deg"', LINE, "lie on a line"),
        ('unit = "deg"', LINE | {"y": [0, 25.01, 49.99, 75.02, 100]}, "scatter too much"),
        ('unit = "deg"', {key: values[:2] for key, values in LINE.items()}, "three different"),
    ],
)
def test_too_few_or_degenerate_points_are_refused(calibrate, keys, columns, message):
    with pytest.raises(InputError, match=message):
        calibrate(keys, **columns)


def test_a_record_is_not_replaced_unasked(tmp_path):
    record = tmp_path / "FM.json"
    for _ in range(2):
        cellwatch("calibrate", calibration_file(tmp_path, **PLAIN), "--record", record)
    later = calibration_file(tmp_path, date="2028-02-29", **PLAIN)
    with pytest.raises(InputError, match="--force"):
        cellwatch("calibrate", later, "--record", record)
    assert "FM-2026-03-01" in record.read_text()
    cellwatch("calibrate", later, "--record", record, "--force")
    assert '"due": "2029-02-28"' in record.read_text()


@pytest.mark.parametrize(
    ("standard", "levels"),
    [
        ([0, 5, 10, 4000, 8000, 4000, 10, 5, 0], [0, 5, 10, 4000, 8000]),
        (np.repeat([0.1, 49.9, 100, 50.1, -0.1], 3), [0, 50, 100]),
    ],
)
def test_levels_are_exact_for_dead_weights_and_gathered_for_set_values(calibrate, standard, levels):
    found = calibrate(standard=standard, reading=standard)
    assert [level["standard"] for level in found["levels"]] == pytest.approx(levels)


def test_the_printed_record_never_replaces_its_data(tmp_path):
    table = write_table(tmp_path / "t.xlsx", **PLAIN)
    with pytest.raises(InputError, match="holds the data"):
        cellwatch("calibrate", table, "-o", table)


@pytest.mark.parametrize(
    ("unit", "heading", "found"),
    [
        ("degC", "°C", "degC"),
        ("daN", "DAN", "daN"),
        ("deg", "°", "deg"),
        ("rad", "counts", "counts"),
        ("rpm", "Hz", "Hz"),
        ("psia", "psig", "psig"),
    ],
)
def test_a_reading_in_the_standards_unit_is_known_however_it_is_spelled(
    calibrate, unit, heading, found
):
    columns = {"standard": UP, f"reading [{heading}]": UP}
    assert calibrate(f'unit = "{unit}"', **columns)["reading_unit"] == found


def test_readings_in_fahrenheit_verify_a_channel_in_celsius(calibrate):
    columns = {"standard": UP, "reading [degF]": [33.8, 78.8, 123.8, 168.8, 213.8]}
    found = calibrate('unit = "degC"\nadjust = false', **columns)
    assert [level["error"] for level in found["levels"]] == pytest.approx([1] * 5)


@pytest.mark.parametrize("heading", ["FM [lbf]", "FM [lb]", "FM_lbf"])
def test_a_reading_in_pounds_is_converted_as_in_a_data_file(calibrate, heading):
    columns = {"standard": UP, heading: [x / 0.44482216152605 for x in UP]}
    found = calibrate(f'columns.reading = "{heading}"', **columns)
    assert found["fit"]["coefficients"] == pytest.approx([0, 1], abs=1e-9)


@pytest.mark.parametrize(
    ("unit", "written", "cause"), [("rpm", "Hz", "turns or pulses"), ("psia", "barg", "a level")]
)
def test_a_standard_that_does_not_convert_is_refused(calibrate, unit, written, cause):
    with pytest.raises(InputError, match=f"column standard: .*{cause}"):
        calibrate(f'unit = "{unit}"', **{f"standard [{written}]": UP, "reading": UP})
