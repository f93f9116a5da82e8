"""A cell whose channels name calibration records."""

import json
import re
import shutil

import numpy as np
import pytest

from config.errors import InputError
from config.load import EXAMPLES, load_cell
from monitors.inputs import KeepWindow
from service.live.resume import unfinished_run
from service.runfile import open_run
from simulators.rig import Rig
from tests.laboratory.support import calibration_file, write, write_table
from tests.support.bench import Bench
from tests.support.cells import CELL_TEXT, REFERENCE, baseline_of, cell_from, edited, write_cell
from tests.support.commands import cellwatch
from tests.support.processes import run

EXAMPLE, EXAMPLE_TABLE = (
    (EXAMPLES / "altitude" / x).read_text("utf-8") for x in ("cell.toml", "channels.csv")
)
GAIN = 1.02
LOADS = np.repeat([0, 2000, 4000, 6000, 8000, 6000, 4000, 2000, 0], 10)
STANDARD = '[[standards]]\nname = "Reference"\naccuracy = "2 daN"'
NAMED = '\n[calibrations]\nFM = "FM.json"\n'
TABLE = "name,source,unit\nFM,daq,daN\nF2,daq,daN\n"


def record(folder, keys="", channel="FM", noise=0.0, rest=STANDARD, date="2026-03-01"):
    """Of a load cell that reads 2 % high."""
    reading = GAIN * LOADS + np.random.default_rng(5).normal(0, noise, len(LOADS))
    file = calibration_file(folder, keys, rest, date, standard=LOADS, reading=reading)
    write(file, file.read_text().replace('"FM"', f'"{channel}"'))
    cellwatch("calibrate", file, "--record", folder / f"{channel}.json", "--force")


def test_a_record_moves_thrust_to_the_truth_and_shrinks_its_error_limit(tmp_path):
    text, table = edited(EXAMPLE, {"seconds = 60": "seconds = 4"}), EXAMPLE_TABLE

    def thrust(monitored, simulated):
        rig = Rig(simulated, simulated.point("calibration"), epoch=1.8e9)
        folder = tmp_path / f"runs-{len(list(tmp_path.iterdir()))}"
        folder.mkdir()
        with Bench(monitored, folder, point="calibration") as bench:
            bench.play(rig, 6)
            return bench.state()["results"]["Fg"]

    sound = cell_from(text, table)
    faulty = cell_from(
        f'{text}\n[conversions]\nFM = {{ kind = "line", slope = {1 / GAIN} }}', table
    )
    record(tmp_path, noise=1)
    calibrated = load_cell(write_cell(tmp_path, text + NAMED, table))
    truth, before, after = thrust(sound, sound), thrust(sound, faulty), thrust(calibrated, faulty)
    assert before["value"] - truth["value"] > 2 * before["error_limit"]
    assert after["value"] == pytest.approx(truth["value"], abs=5)
    assert after["B"] ** 2 == pytest.approx(truth["B"] ** 2 - 120**2 + 20**2, rel=0.01)
    assert after["error_limit"] < 0.9 * truth["error_limit"]


def test_check_corrects_a_data_file_unless_that_is_done(tmp_path, caplog):
    record(tmp_path, date="2001-03-01")
    cell = write_cell(tmp_path, CELL_TEXT + NAMED)

    def force(cell, *options):
        data = (REFERENCE / "cruise-steady.csv", "--baseline", REFERENCE / "preload.csv")
        args = ["check", cell, *data, "--point", "cruise", "--json", *options]
        return json.loads(cellwatch(*args).stdout)["channels"]["FM"]

    plain = force(REFERENCE / "cell.toml")
    assert force(cell, "--corrected") == plain
    assert force(cell)["mean"] == pytest.approx(plain["mean"] / GAIN)
    assert "FM is overdue: FM-2001-03-01 was due on 2002-03-01" in caplog.text


def test_check_warns_of_a_failed_record_and_of_a_reading_beyond_its_range(tmp_path, caplog):
    record(tmp_path, rest=f'{STANDARD}\n[require]\ntolerance = "1 daN"')
    data = write_table(tmp_path / "d.csv", time=np.arange(400) / 5, FM=9180 + np.arange(400) % 2)
    args = ["check", write_cell(tmp_path, NAMED, TABLE), data, "--baseline", data]
    cellwatch(*args)
    assert "FM did not pass its checks" in caplog.text
    assert "FM reads 9000.49, but its bias limit holds only from 0 to 8000 daN" in caplog.text


@pytest.mark.parametrize(("reading", "is_beyond"), [(8560, False), (8580, True), (-420, True)])
def test_the_report_says_that_a_recording_is_beyond_the_range(tmp_path, reading, is_beyond):
    record(tmp_path)
    text = "[window]\nframe_rate = 10\nseconds = 4" + NAMED
    cell = load_cell(write_cell(tmp_path, text, TABLE))
    with Bench(cell, tmp_path, baseline_of(1, 1)) as bench:
        bench.feed(reading + np.arange(120.0).reshape(60, 2) % 3)
        bench.station.apply(KeepWindow(), "Director")
    cellwatch("report", tmp_path, "-o", tmp_path / "after.html")
    page = (tmp_path / "after.html").read_text("utf-8")
    assert "Valid recordings: 1 of 1" in page
    assert ("outside its calibrated range: recording 1" in page) is is_beyond
    assert ("holds only from 0 to 8000" in page) is is_beyond


def test_serve_warns_of_an_overdue_record_before_it_starts(tmp_path):
    record(tmp_path, date="2001-03-01")
    cell = write_cell(tmp_path, CELL_TEXT + NAMED)
    refused = run("serve", cell, "--port", 0, "--baseline", "none.csv", cwd=tmp_path)
    assert re.search(r"FM-2001-03-01 was due on 2002-03-01.*none.csv", refused.stderr, re.S)


@pytest.mark.parametrize(
    ("named", "bias", "wanted"),
    [
        (["FM", "F2"], ', bias = "12 daN"', {"": (30, 0)}),
        (
            ["FM", "F2"],
            ', bias = { sensor = "1 %", rig = "5 N" }',
            {"sensor": (30, 0), "rig": (5, 0)},
        ),
        (["FM", "F2"], ', bias = { rig = "5 N" }', {"rig": (5, 0), "sensor": (30, 0)}),
        (["FM", "F2"], "", {"sensor": (30, 0)}),
        (["FM"], ', bias = "12 daN"', {"": (70, 0)}),
        (["FM"], ', bias = "1 %"', {"": (10, 0.005)}),
    ],
)
def test_the_mean_of_the_channels_limits_replaces_the_sensors(tmp_path, named, bias, wanted):
    record(tmp_path)
    record(tmp_path, channel="F2", rest=STANDARD.replace("2 daN", "4 daN"))
    text = f'parameters.F = {{ channels = ["FM", "F2"]{bias} }}\n'
    text += "".join(f'calibrations.{name} = "{name}.json"\n' for name in named)
    (parameter,) = load_cell(write_cell(tmp_path, text, TABLE)).parameters
    found = {each.name: (round(each.absolute, 6), each.relative) for each in parameter.bias}
    assert found == wanted


@pytest.mark.parametrize(
    ("text", "table", "message"),
    [
        ('calibrations.F2 = "FM.json"', TABLE, 'line 1, calibrations.F2: .* the record of "FM"'),
        ('calibrations.FN = "FM.json"', TABLE, 'unknown channel "FN"'),
        ('calibrations.FM = "none.json"', TABLE, "none.json: cannot be read"),
        ('calibrations.FM = "calibration.toml"', TABLE, "not a calibration record"),
        (NAMED, TABLE.replace("daN", "kN"), 'Calibrate with unit = "kN"'),
        ('conversions.FM = { kind = "line", slope = 2 }' + NAMED, TABLE, "conversion both in"),
        ('parameters.F.channels = ["FM", "F2"]' + NAMED, TABLE, "F2 has no calibration record"),
    ],
)
def test_a_record_that_does_not_fit_is_refused(tmp_path, text, table, message):
    record(tmp_path)
    with pytest.raises(InputError, match=message):
        load_cell(write_cell(tmp_path, text, table))


def test_a_run_keeps_its_records_and_a_changed_one_is_a_changed_cell(tmp_path):
    home, runs = tmp_path / "cell", tmp_path / "runs"
    home.mkdir()
    runs.mkdir()
    record(home, 'fit = "segments"\nbreaks = [4000]')
    path = write_cell(home, CELL_TEXT + NAMED)
    cell = load_cell(path)
    with Bench(cell, runs, point="cruise") as bench:
        bench.play(Rig(cell, cell.point("cruise"), epoch=1.8e9), 2)
        bench.save()
        bench.is_killed = True
    assert unfinished_run(runs, load_cell(path))
    record(home, noise=1)
    assert unfinished_run(runs, load_cell(path)) is None
    shutil.rmtree(home)
    with open_run(runs) as stored:
        assert stored.cell.calibrations == cell.calibrations
        assert stored.cell.parameters == cell.parameters


@pytest.mark.parametrize(("date", "overdue"), [("2001-03-01", True), ("2901-03-01", False)])
def test_the_api_says_whether_a_record_is_overdue(tmp_path, date, overdue):
    record(tmp_path, date=date)
    with Bench(load_cell(write_cell(tmp_path, CELL_TEXT + NAMED)), tmp_path) as bench:
        (listed,) = bench.client().get("/api/v1/cell").json()["calibrations"]
    assert (listed["channel"], listed["id"], listed["overdue"]) == ("FM", f"FM-{date}", overdue)
    assert listed["due"] == date.replace("01-03", "02-03")


def test_both_reports_list_a_record_and_mark_it_overdue(tmp_path):
    record(tmp_path, date="2001-03-01")
    path = write_cell(tmp_path, EXAMPLE + NAMED, EXAMPLE_TABLE)
    cell, preload = load_cell(path), tmp_path / "preload.csv"
    cellwatch("simulate", path, "--scenario", "preload", "--seconds", 5, "-o", preload)
    args = ("pretest", path, "--baseline", preload, "--json", "-o", tmp_path / "before.html")
    assert "FM is overdue" in json.loads(cellwatch(*args).stdout)["warnings"][0]
    with Bench(cell, tmp_path, point="cruise") as bench:
        bench.play(Rig(cell, cell.point("cruise"), epoch=1.8e9), 2)
    cellwatch("report", tmp_path, "-o", tmp_path / "after.html")
    for name in ("before.html", "after.html"):
        page = (tmp_path / name).read_text("utf-8")
        assert re.search(r"of FM is overdue.*FM-2001-03-01.*2002-03-01 overdue", page, re.S)


def test_a_simulated_file_is_corrected_only_once(tmp_path):
    record(tmp_path)
    means = []
    for text in (CELL_TEXT, CELL_TEXT + NAMED):
        cell, data = write_cell(tmp_path, text), tmp_path / "run.csv"
        cellwatch("simulate", cell, "--point", "cruise", "--seconds", 3, "-o", data)
        found = cellwatch("check", cell, data, "--baseline", data, "--json")
        means.append(json.loads(found.stdout)["channels"]["FM"]["mean"])
    assert means[1] == pytest.approx(means[0], rel=0.005)


def test_a_table_in_another_unit_corrects_the_channel_in_its_own(tmp_path):
    columns = {"standard [kN]": LOADS / 100, "reading [kN]": GAIN * LOADS / 100}
    file = calibration_file(tmp_path, "resolution = 0.03", **columns)
    cellwatch("calibrate", file, "--record", tmp_path / "FM.json")
    stored = json.loads((tmp_path / "FM.json").read_text("utf-8"))
    assert stored["as_found"]["systematic"] == pytest.approx(160)
    assert stored["levels"][0]["U"] == pytest.approx(3 / GAIN / 3**0.5)
    data = write_table(
        tmp_path / "d.csv", time=np.arange(400) / 5, FM=5099 + np.arange(400) % 2 * 2
    )
    args = ("check", write_cell(tmp_path, NAMED, TABLE), data, "--baseline", data, "--json")
    assert json.loads(cellwatch(*args).stdout)["channels"]["FM"]["mean"] == pytest.approx(5000)


def test_check_says_that_a_raw_record_leaves_a_file_as_it_is(tmp_path, caplog):
    record(tmp_path, 'reading_unit = "mV"')
    data = write_table(
        tmp_path / "d.csv", time=np.arange(400) / 5, FM=5099 + np.arange(400) % 2 * 2
    )
    args = ("check", write_cell(tmp_path, NAMED, TABLE), data, "--baseline", data, "--json")
    assert json.loads(cellwatch(*args).stdout)["channels"]["FM"]["mean"] == pytest.approx(5100)
    assert "FM taken as converted already" in caplog.text


@pytest.mark.parametrize(("element", "is_added"), [("load_cell", True), ("sensor", False)])
def test_a_record_that_replaces_no_element_is_warned_of(tmp_path, caplog, element, is_added):
    record(tmp_path)
    text = f'parameters.F = {{ channels = ["FM"], bias.{element} = "9 daN" }}{NAMED}'
    load_cell(write_cell(tmp_path, text, TABLE))
    assert ("is added to load_cell" in caplog.text) is is_added
