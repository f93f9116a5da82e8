import csv
import io
import json
import tempfile
from datetime import UTC, datetime

import numpy as np
import openpyxl
import pytest
from pyarrow import parquet
from typer.testing import CliRunner

from config.errors import InputError
from config.exporting import Selection
from monitors.inputs import Acknowledge, KeepWindow, StartRecording
from service.cli.main import app
from service.export import export_run, frames, sheets, statistics
from tests.support.bench import Bench
from tests.support.cells import (
    REFERENCE,
    assert_matches_case,
    baseline_of,
    cell_from,
    frames_of,
    reference_baseline,
    reference_rows,
)
from tests.support.messages import T0

FORMATS = ["csv", "xlsx", "parquet"]
CASE = "cruise-noisy-probe"
NOON = 1_797_854_400  # 2026-12-21T12:00:00Z
ODD_TABLE = 'name,source,unit\n=1+1,daq,V\n"推力, 1",daq,N\n'


@pytest.fixture(scope="module")
def run(reference, tmp_path_factory):
    """Its one window is kept, its alarm acknowledged, and a second recording left running."""
    with Bench(reference, tmp_path_factory.mktemp("run"), reference_baseline(), "cruise") as bench:
        bench.station.apply(frames_of(reference, reference_rows(CASE), first=5 * NOON + 1))
        for command in (KeepWindow(), Acknowledge(1), StartRecording()):
            bench.station.apply(command, "=who")
        bench.save()
        bench.is_killed = True
    return bench.file.path


def odd_run(folder, rows):
    cell = cell_from("", ODD_TABLE)
    with Bench(cell, folder, baseline_of(1, 1)) as bench:
        bench.station.apply(frames_of(cell, rows))
    return bench.file.path


def read(path):
    if path.suffix == ".parquet":
        return parquet.read_table(path).to_pylist()
    if path.suffix == ".csv":
        return list(csv.DictReader(io.StringIO(path.read_text("utf-8-sig"))))
    sheets = [list(sheet.values) for sheet in openpyxl.load_workbook(path)]
    return [dict(zip(rows[0], row, strict=True)) for rows in sheets for row in rows[1:]]


def exported(run, folder, form="parquet", **selection):
    export_run(run, folder / f"out.{form}", Selection(**selection))
    return read(folder / f"out.{form}")


@pytest.mark.parametrize("form", FORMATS)
@pytest.mark.parametrize("what", ["statistics", "recordings"])
def test_every_format_has_the_reference_figures(run, tmp_path, what, form):
    rows = exported(run, tmp_path, form, what=what, start="+59.7")
    last = {(row["kind"], row["name"]): row for row in rows}
    expected = json.loads((REFERENCE / f"{CASE}.json").read_text())
    for name, figures in expected["channels"].items():
        assert float(last["channel", name]["S"]) == pytest.approx(figures["s"], rel=1e-6)
        assert str(last["channel", name]["pass"]).lower() == str(figures["ok"]).lower()
    for name, figures in expected["results"].items():
        assert float(last["result", name]["B"]) == pytest.approx(figures["B"], rel=1e-6)
    assert {row["verdict"] for row in rows} == {"invalid"}
    stamps = {
        "csv": "2026-12-21T12:01:00.000+00:00",
        "xlsx": datetime(2026, 12, 21, 12, 1),  # noqa: DTZ001 - Excel has no zones
        "parquet": datetime(2026, 12, 21, 12, 1, tzinfo=UTC),
    }
    assert {row["utc"] for row in rows} == {stamps[form]}


@pytest.mark.parametrize("form", FORMATS)
def test_exported_frames_are_judged_as_the_originals(run, tmp_path, form):
    data, cell, preload = tmp_path / f"f.{form}", REFERENCE / "cell.toml", REFERENCE / "preload.csv"
    done = CliRunner().invoke(app, ["export", str(run), "-o", str(data), "--what", "frames"])
    assert "Wrote 300 rows" in done.stdout
    check = ["check", cell, data, "--baseline", preload, "--point", "cruise", "--json"]
    assert_matches_case(json.loads(CliRunner().invoke(app, list(map(str, check))).stdout), CASE)


def test_a_span_and_names_choose_from_the_same_rows(run, tmp_path, monkeypatch):
    whole = exported(run, tmp_path)
    monkeypatch.setattr(statistics, "_BATCH_ROWS", 150)
    part = exported(run, tmp_path, start="12:00:50", end=str(NOON + 57), names=("PS0_*", "Fnc"))
    names = {"PS0_1", "PS0_2", "PS0_3", "PS0_4", "Fnc"}
    assert len(part) == 7 * 5
    rows = [r for r in whole if 50 <= r["time"] - NOON < 57 and r["name"] in names]
    for row, expected in zip(part, rows, strict=True):
        figures = {k: pytest.approx(v, rel=1e-11) for k, v in expected.items() if type(v) is float}
        assert row == expected | figures
    with pytest.raises(InputError, match='Did you mean "PREF"'):
        exported(run, tmp_path, names=("PREFF",))


def test_a_late_span_still_has_whole_windows(tmp_path):
    rows = np.random.default_rng(1).normal(size=(1500, 2))
    cell = cell_from()
    with Bench(cell, tmp_path, baseline_of(1, 1)) as bench:
        for first in range(0, 1500, 50):
            bench.station.apply(frames_of(cell, rows[first : first + 50], first))
            bench.save()
    (row,) = exported(tmp_path, tmp_path, start="280", end="281", names=("B",))
    assert (row["n"], row["S"]) == (300, pytest.approx(rows[1101:1401, 1].std(ddof=1)))


def test_a_recording_that_never_ended_is_incomplete(run, tmp_path):
    rows = exported(run, tmp_path, what="recordings", names=("SFC",))
    assert [(row["recording"], row["verdict"], row["name"]) for row in rows] == [
        (1, "invalid", "SFC"),
        (2, "incomplete", None),
    ]
    expected = json.loads((REFERENCE / f"{CASE}.json").read_text())["results"]["SFC"]["gum"]
    assert rows[0]["U95"] == pytest.approx(expected["U95"], rel=1e-6)


def test_alarms_have_a_row_a_step(run, tmp_path):
    rows = exported(run, tmp_path, "csv", what="alarms", names=("PT0_3",))
    assert [(row["step"], row["who"]) for row in rows] == [
        ("raised", ""),
        ("acknowledged", "'=who"),
    ]
    assert "PT0_3" in rows[0]["message"]
    assert float(rows[1]["time"]) == NOON + 60
    assert exported(run, tmp_path, what="alarms", end="+10") == []


@pytest.mark.parametrize("form", FORMATS)
def test_a_name_stays_text_a_negative_number_a_number_and_a_gap_empty(tmp_path, form):
    path = odd_run(tmp_path, [[-1.5, np.nan]])
    (row,) = exported(path, tmp_path, form, what="frames")
    readings = (
        {"'=1+1": "-1.5", "推力, 1": ""} if form == "csv" else {"=1+1": -1.5, "推力, 1": None}
    )
    assert dict(list(row.items())[2:]) == readings
    assert exported(path, tmp_path, form)[0]["name"] == next(iter(readings))
    if form == "csv":
        assert (tmp_path / "out.csv").read_bytes().startswith(b"\xef\xbb\xbf")
    if form == "xlsx":
        book = openpyxl.load_workbook(tmp_path / "out.xlsx")
        assert "f" not in {cell.data_type for row in book.active.rows for cell in row}


def test_rows_beyond_a_sheet_go_on_to_the_next(tmp_path, monkeypatch):
    monkeypatch.setattr(sheets, "SHEET_ROWS", 5)
    monkeypatch.setattr(frames, "BATCH_VALUES", 6)
    path = odd_run(tmp_path, [[n, 0] for n in range(8)])
    assert [row["=1+1"] for row in exported(path, tmp_path, "xlsx", what="frames")] == [*range(8)]
    book = openpyxl.load_workbook(tmp_path / "out.xlsx")
    assert [(sheet.title, sheet.max_row) for sheet in book] == [("frames", 5), ("frames 2", 5)]


@pytest.mark.parametrize("form", FORMATS)
@pytest.mark.parametrize("stop", [KeyboardInterrupt(), OSError(28, "full")])
def test_an_export_that_is_stopped_leaves_the_earlier_file_and_no_other(run, tmp_path, form, stop):
    def progress(_):
        raise stop

    output = tmp_path / f"out.{form}"
    output.write_text("earlier")
    with pytest.raises((KeyboardInterrupt, InputError)):
        export_run(run, output, Selection("frames"), progress)
    assert [(each, each.read_text()) for each in tmp_path.iterdir()] == [(output, "earlier")]


def test_progress_rises_to_the_whole(run, tmp_path):
    shares = []
    export_run(run, tmp_path / "out.csv", Selection("frames"), shares.append)
    assert (shares, shares[-1]) == (sorted(shares), 1)


def test_the_page_downloads_an_export_and_nothing_is_left(tmp_path, monkeypatch):
    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    cell = cell_from()
    with Bench(cell, tmp_path, baseline_of(1, 1)) as bench:
        bench.station.apply(frames_of(cell, [[1, 2], [3, 4]], first=round(5 * T0)))
        bench.save()
        path, client = bench.file.path, bench.client()
        asked = {"what": "frames", "format": "parquet", "channel": "B", "from": "+0.2"}
        answer = client.get(f"/api/v1/runs/{path.name}/export", params=asked)
        refused = [
            client.get(f"/api/v1/runs/{run}/export?{query}").status_code
            for run, query in [("none", ""), (path.name, "format=pdf"), (path.name, "every=0")]
        ]
    assert f'filename="{path.stem}-frames.parquet"' in answer.headers["content-disposition"]
    assert parquet.read_table(io.BytesIO(answer.content)).select([0, 2]).to_pylist() == [
        {"time": T0 + 0.2, "B": 4}
    ]
    assert (refused, list(scratch.iterdir())) == ([404, 422, 422], [])
