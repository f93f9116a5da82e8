import json

import pytest

from tests.support.cells import CASES, REFERENCE, assert_matches_case, write_cell
from tests.support.commands import cellwatch, record_of
from tests.support.processes import run

CELL, PRELOAD = REFERENCE / "cell.toml", REFERENCE / "preload.csv"


def check(data, *more, cell=CELL, baseline=PRELOAD, **options):
    return run("check", cell, data, "--baseline", baseline, *more, **options)


@pytest.mark.parametrize("case", CASES)
def test_the_reference_cases(case, caplog):
    data, point = REFERENCE / f"{case}.csv", case.split("-")[0]
    done = cellwatch("check", CELL, data, "--baseline", PRELOAD, "--point", point, "--json")
    record = json.loads(done.stdout)
    assert_matches_case(record, case)
    assert record["window"].items() >= {"start": 0, "end": 59.8, "frames": 300}.items()
    assert record["warnings"] == []
    assert all(reason["subject"] in reason["message"] for reason in record["reasons"])
    assert done.exit_code == (0 if record["verdict"] == "valid" else 1)
    assumed = 'UTF-8; comma-separated; header on line 1; time from "time" (seconds); 5 Hz'
    assert [assumed in line for line in caplog.messages] == [True, True]


def test_only_the_last_window_is_judged(tmp_path):
    header, *noisy = (REFERENCE / "cruise-noisy-probe.csv").read_text().splitlines()
    steady = (REFERENCE / "cruise-steady.csv").read_text().splitlines()[1:]
    rows = (f"{n / 5},{row.split(',', 1)[1]}" for n, row in enumerate(noisy + steady))
    (tmp_path / "long.csv").write_text("\n".join([header, *rows]))
    record = record_of(
        "check", CELL, tmp_path / "long.csv", "--baseline", PRELOAD, "--point", "cruise"
    )
    assert_matches_case(record, "cruise-steady")
    assert record["window"]["start"] == 60


def test_without_json_it_prints_tables_and_the_verdict_last():
    lines = check(REFERENCE / "cruise-noisy-probe.csv", "--point", "cruise").stdout.splitlines()
    assert lines[-1] == "INVALID PT0_3 scatters 1.23× its limit."
    assert "PT0_3 kPa 300 -61.8281 0.0157 0.0117 0.0128 FAIL" in [
        " ".join(x.split()) for x in lines
    ]


def test_names_print_as_typed_and_a_users_modules_shadow_nothing(tmp_path):
    cell = write_cell(tmp_path, "", "name,source,unit\n[bold]推力:smile:,daq,V\n")
    rows = "".join(f"{n / 5},{n % 2}\n" for n in range(300))
    (tmp_path / "data.csv").write_text(f"time,[bold]推力:smile:\n{rows}", encoding="utf-8")
    for name in ("config", "monitors"):
        (tmp_path / f"{name}.py").write_text("raise SystemExit('shadowed')")
    done = check("data.csv", cell=cell, baseline="data.csv", cwd=tmp_path, env={"PYTHONPATH": "."})
    assert done.returncode == 0
    assert "[bold]推力:smile:" in done.stdout


def test_simulated_files_pass_with_a_slow_source_and_a_name_like_a_formula(tmp_path):
    toml = "[level1]\nalpha = 0.5\n[sources.fast]\n[sources.slow]\nrate = 1"
    cell = write_cell(tmp_path, toml, "name,source,unit\n+12V,fast,V\nT,slow,degC\n")
    for scenario in ("preload", "steady"):
        run("simulate", cell, "--scenario", scenario, "-o", f"{scenario}.csv", cwd=tmp_path)
    assert check("steady.csv", cell=cell, baseline="preload.csv", cwd=tmp_path).returncode == 0
    assert run("simulate", cell, "-o", "channels.csv", cwd=tmp_path).returncode == 2


def test_it_says_which_point_it_assumed():
    done = check(REFERENCE / "calibration-steady.csv")
    assert done.returncode == 0
    assert 'the point is "calibration"' in done.stderr


@pytest.mark.parametrize(
    ("args", "message"),
    [
        (["check", "no.toml", PRELOAD, "--baseline", PRELOAD], "no.toml: cannot be read"),
        (["check", CELL, CELL, "--baseline", PRELOAD], "cell.toml, line"),
        (["check", CELL, PRELOAD, "--baseline", PRELOAD, "--point", "cruse"], 'mean "cruise"'),
        (["check", CELL, PRELOAD], "--baseline"),
        (["serve", CELL, "--port", "0", "--data", PRELOAD], "cannot hold a run file"),
        (["simulate", CELL, "--speed", "0"], "above zero"),
        (["export", ".", "-o", "out.csv"], "there is no run file here"),
    ],
)
def test_bad_input_exits_2_with_its_cause(tmp_path, args, message):
    done = run(*args, cwd=tmp_path)
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr
