"""`holds` and `learn`, and `check` and `init` on a running engine's log."""

import json

import numpy as np
import pytest

from config.errors import InputError
from config.load import load_cell
from tests.support.bench import Bench
from tests.support.commands import cellwatch, record_of
from tests.support.engine import (
    NO_LIMITS,
    F,
    N,
    engine_cell,
    engine_files,
    held,
    running,
    throttle_line,
    write_log,
)

SPEEDS = [7000, 8000, 9000, 10_000]
SPANS = [25, 90, 95, 160, 165, 230, 235, 300]  # s: each hold's start and end


@pytest.fixture
def line(tmp_path):
    return write_log(tmp_path / "line.csv", throttle_line())


@pytest.fixture
def learned(tmp_path, line):
    cellwatch("learn", engine_files(tmp_path, NO_LIMITS), line, "-o", tmp_path / "learned.json")
    return tmp_path / "learned.json"


def verdicts(record):
    return [hold["verdict"] for hold in record["holds"]]


def test_holds_are_found_with_their_times_speeds_and_verdicts(tmp_path, line):
    record = record_of("holds", engine_files(tmp_path), line)
    assert [h[end] for h in record["holds"] for end in ("start", "end")] == pytest.approx(
        SPANS, abs=1
    )
    assert [hold["speed"] for hold in record["holds"]] == pytest.approx(SPEEDS, abs=2)
    assert (verdicts(record), record["notes"]) == (["valid"] * 4, [])


def test_with_no_other_reference_each_hold_is_judged_by_the_others(tmp_path):
    rows = throttle_line((7000, 7500, 8000, 8500, 9000))
    rows[330:460, F] += 5 * np.resize([1, -1], 130)
    data, cell = write_log(tmp_path / "line.csv", rows), engine_files(tmp_path, NO_LIMITS)
    record = record_of("holds", cell, data)
    assert verdicts(record) == ["valid", "valid", "invalid", "valid", "valid"]
    assert record["holds"][2]["reason"].startswith("F scatters")
    assert (
        "each hold is judged by what the other holds teach" in cellwatch("holds", cell, data).stdout
    )


def test_a_lone_hold_cannot_vouch_for_itself(tmp_path):
    data = write_log(tmp_path / "one.csv", held(frames=800))
    done = cellwatch("holds", engine_files(tmp_path, NO_LIMITS), data, "--json")
    assert (done.exit_code, verdicts(json.loads(done.stdout))) == (1, ["incomplete"])


@pytest.mark.parametrize("command", [("holds",), ("learn", "-o", "never.json")])
@pytest.mark.parametrize(
    ("speeds", "cause"),
    [
        ([0] * 99, "N was never at its idle of 5000 rpm"),
        (np.linspace(6e3, 1e4, 99), "never stayed"),
    ],
)
def test_a_log_with_no_hold_is_refused(tmp_path, command, speeds, cause):
    data = write_log(tmp_path / "data.csv", running(speeds))
    with pytest.raises(InputError, match=f"data.csv: it has no hold: .*{cause}"):
        cellwatch(*command, engine_files(tmp_path), data)


def test_a_run_serves_as_well_as_a_data_file(tmp_path):
    with Bench(engine_cell(), tmp_path) as bench:
        bench.feed(throttle_line((9000, 10_000)))
    cell, output = engine_files(tmp_path), tmp_path / "learned.json"
    assert verdicts(record_of("holds", cell, bench.file.path)) == ["valid"] * 2
    assert (
        "Learned from 6 steady windows" in cellwatch("learn", cell, tmp_path, "-o", output).stdout
    )


def test_what_is_learned_serves_check_in_any_unit_and_order_of_keys(tmp_path, learned):
    data = write_log(tmp_path / "next.csv", held(8500, seed=3))
    limits = []
    for unit in ("N", "kN"):
        cell = engine_files(tmp_path, NO_LIMITS, {"F,daq,N": f"F,daq,{unit}"})
        record = record_of("check", cell, data, "--baseline", learned)
        assert (record["verdict"], record["channels"]["F"]["reference"]) == ("valid", "learned")
        limits.append(record["channels"]["F"]["s_limit"])
        learned.write_text(json.dumps(json.loads(learned.read_text()), sort_keys=True))
    assert limits[0] == pytest.approx(1000 * limits[1])
    assert "learned" in cellwatch("check", cell, data, "--baseline", learned).stdout


def test_the_preloads_s0_goes_into_the_learned_file(tmp_path, line):
    rows, output = held(0, frames=200), tmp_path / "learned.json"
    preload = write_log(tmp_path / "preload.csv", rows)
    cellwatch("learn", engine_files(tmp_path), line, "--baseline", preload, "-o", output)
    s0 = json.loads(output.read_text())["channels"]["F"]["s0"]
    assert s0 == pytest.approx(rows[:, F].std(ddof=1), rel=1e-3)


def test_too_little_to_learn_from_writes_nothing(tmp_path):
    data, output = write_log(tmp_path / "data.csv", held(frames=170)), tmp_path / "learned.json"
    with pytest.raises(InputError, match=r"needs 5 steady windows .* there are 4"):
        cellwatch("learn", engine_files(tmp_path), data, data, "-o", output)
    assert not output.exists()


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        ({"Small engine": "Other"}, 'cell: it was learned on the cell "Small engine"'),
        ({"frame_rate = 2\nseconds = 20": "frame_rate = 1\nseconds = 40"}, "frame_rate: .* 2 Hz"),
        ({"seconds = 20": "seconds = 30"}, "learned.frames: .* 40 frames"),
        ({'[engine]\nspeed = "N"\nidle = "5000 rpm"': ""}, "speed from N"),
    ],
)
def test_a_learned_file_that_does_not_fit_is_refused(tmp_path, line, learned, edit, cause):
    with pytest.raises(InputError, match=f"learned.json, .*{cause}"):
        cellwatch("check", engine_files(tmp_path, edit), line, "--baseline", learned)


def test_check_knows_what_came_before_its_span(tmp_path, line):
    cell = engine_files(tmp_path, {"[points.test]": '[points.test]\nsettle = "50 s"'})
    phases = [record_of("check", cell, line, "--from", start)["phase"] for start in (0, 110, 130)]
    assert phases == ["stopped", "settling", "steady"]


def test_init_and_then_holds_need_no_editing(tmp_path):
    rows = throttle_line((7000, 7500, 8000, 8500, 9000, 0))
    rows[:, N], rows[:, F] = np.round(rows[:, N] / 10) * 10, np.round(rows[:, F] / 0.25) * 0.25
    data = write_log(tmp_path / "line.csv", rows)
    lines = data.read_text().splitlines()
    more = [",Target [rpm],spare", *(f",{round(speed, -2)},0" for speed in rows[:, N])]
    data.write_text("".join(f"{line}{rest}\n" for line, rest in zip(lines, more, strict=True)))
    cellwatch("init", tmp_path / "cell", "--from-file", data)

    cell = load_cell(path := tmp_path / "cell" / "cell.toml")
    assert (cell.level1.rule, cell.channels[cell.engine.column].name) == ("running", "N")
    assert (cell.engine.idle, cell.window.seconds) == (5600, 30)
    assert [channel.resolution for channel in cell.channels[:2]] == [10, 0.25]
    assert [each.name for each in cell.channels if each.gating is False] == ["Target", "spare"]
    assert verdicts(record_of("holds", path, data)) == ["valid"] * 5


def test_init_copes_with_a_logger_that_stamps_rows_as_they_come(tmp_path):
    rng = np.random.default_rng(4)
    times = np.cumsum(rng.exponential(0.1, 6000))
    times[3000] -= 0.2 + times[3000] - times[2999]
    rows = running(7000 + 500 * (times // 120))
    header, data = "time,speed_rpm,thrust", tmp_path / "log.csv"
    np.savetxt(data, np.column_stack([times, rows[:, :2]]), "%.4f", ",", header=header, comments="")
    assert "min_coverage is" in cellwatch("init", tmp_path, "--from-file", data).stdout
    holds = record_of("holds", tmp_path / "cell.toml", data)["holds"]
    assert {round(h["speed"], -2) for h in holds if h["verdict"] == "valid"} >= {7500, 8000, 8500}
