import csv
import json
import sqlite3
from contextlib import closing

import numpy as np
import pytest

from config.errors import InputError
from config.exporting import Selection
from service.export import run_export
from tests.support.bench import Bench
from tests.support.cells import (
    REFERENCE,
    baseline_of,
    cell_from,
    frames_of,
    reference_baseline,
    reference_rows,
)
from tests.support.messages import T0, frame_messages


def exported(run, every=1):
    output = run / "out.csv"
    run_export(run, output, Selection(every=every))
    with output.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def small_run(folder, rows, table="name,source,unit\nA,daq,V\n"):
    cell = cell_from("", table)
    with Bench(cell, folder, baseline_of(*[1] * len(cell.channels))) as bench:
        bench.station.apply(frames_of(cell, rows))
    return bench.file.path


def test_the_export_has_the_reference_figures_once_a_second(reference, tmp_path):
    with Bench(reference, tmp_path, reference_baseline(), "cruise") as bench:
        for number, row in enumerate(reference_rows("cruise-dropout"), start=1):
            bench.send(frame_messages(reference, number, row))
    rows = exported(tmp_path)
    assert [float(row["time"]) for row in rows[::42]] == [T0 + n for n in range(1, 61)]
    last = {(row["kind"], row["name"]): row for row in rows[-42:]}
    assert {(row["utc"], row["point"], row["verdict"]) for row in last.values()} == {
        ("2026-12-21T03:41:00.000+00:00", "cruise", "incomplete")
    }
    expected = json.loads((REFERENCE / "cruise-dropout.json").read_text())
    for kind, part, columns in (
        (
            "channel",
            "channels",
            {"n": "n", "mean": "mean", "S": "s", "S0": "s0", "limit": "s_limit"},
        ),
        ("result", "results", {key: key for key in ("value", "S", "B", "U", "error_limit")}),
        ("steadiness", "steadiness", {"deviation_pct": "deviation_pct"}),
    ):
        for name, figures in expected[part].items():
            row = last[kind, name]
            assert row["pass"] == {True: "true", False: "false", None: ""}[figures["ok"]]
            for column, field in columns.items():
                assert float(row[column]) == pytest.approx(figures[field], rel=1e-6)


def test_a_sources_silence_is_in_the_export_as_it_was_on_screen(reference, tmp_path):
    steady = reference_rows("cruise-steady")
    with Bench(reference, tmp_path, reference_baseline(), "cruise") as bench:
        for number, row in enumerate([*steady, *steady[:16]]):
            bench.wait(0.2)
            messages = list(frame_messages(reference, number, row))
            bench.send(messages if number < 300 else messages[:-1])
    verdicts = {float(row["time"]) - T0: row["verdict"] for row in exported(tmp_path)}
    assert (verdicts[59], verdicts[60], verdicts[63]) == ("valid", "incomplete", "incomplete")


def test_an_outage_of_every_source_is_not_exported_as_valid(reference, tmp_path):
    steady = reference_rows("cruise-steady")
    with Bench(reference, tmp_path, reference_baseline(), "cruise") as bench:
        for number in range(410):
            bench.wait(0.2)
            if not 300 <= number < 400:
                bench.send(frame_messages(reference, number, steady[number % 300]))
    valid = {float(row["time"]) - T0 for row in exported(tmp_path) if row["verdict"] == "valid"}
    assert valid == {54, 55, 56, 57, 58, 59}


@pytest.mark.parametrize(("every", "times"), [(0.5, [0, 0.6, 1, 1.6]), (0.001, np.arange(10) / 5)])
def test_every_sets_the_spacing_down_to_a_frame(tmp_path, every, times):
    small_run(tmp_path, np.ones((10, 1)))
    assert [float(row["time"]) for row in exported(tmp_path, every)] == list(times)


def test_a_name_stays_text_and_a_negative_number_a_number(tmp_path):
    small_run(tmp_path, [[-1.5, 2]], 'name,source,unit\n=1+1,daq,V\n"推力, 1",daq,V\n')
    rows = exported(tmp_path)
    assert [(row["name"], row["mean"]) for row in rows] == [("'=1+1", "-1.5"), ("推力, 1", "2")]


def test_a_folder_stands_for_its_latest_run_and_a_finished_run_is_one_file(tmp_path):
    paths = [small_run(tmp_path, [[value]]) for value in (1, 2, 3)]
    assert exported(tmp_path)[0]["mean"] == "3"
    assert set(tmp_path.glob("run-*")) == set(paths)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        ("PRAGMA user_version = 99", "it has format 99"),
        ("PRAGMA application_id = 0", "not a cellwatch run file"),
        ("DROP TABLE frames", "not a readable run file"),
        ("DELETE FROM run", "damaged"),
        ("UPDATE frames SET readings = x'00'", "input 3: the run file is damaged"),
        ("UPDATE frames SET readings = 7", "input 3: the run file is damaged"),
        ("UPDATE frames SET count = 2", "input 3: .* count of frames"),
    ],
)
def test_a_bad_run_file_is_refused_and_nothing_is_lost(tmp_path, damage, message):
    path = small_run(tmp_path, [[1]])
    with closing(sqlite3.connect(path)) as db:
        db.executescript(damage)
    before = path.read_bytes()
    (tmp_path / "out.csv").write_text("an earlier export")
    with pytest.raises(InputError, match=message):
        exported(tmp_path)
    assert (path.read_bytes(), (tmp_path / "out.csv").read_text()) == (before, "an earlier export")
    assert len(list(tmp_path.iterdir())) == 2


def test_the_export_cannot_be_written_over_its_run_or_into_nowhere(tmp_path):
    path = small_run(tmp_path, [[1]])
    with pytest.raises(InputError, match=r"should end in \.csv"):
        run_export(path, path, Selection())
    with pytest.raises(InputError, match="cannot be written"):
        run_export(path, tmp_path / "absent" / "out.csv", Selection())


def test_frames_are_not_thinned_by_an_option_for_windows(tmp_path):
    with pytest.raises(InputError, match="--every: it spaces windows"):
        run_export(small_run(tmp_path, [[1]]), tmp_path / "out.csv", Selection("frames", every=10))
