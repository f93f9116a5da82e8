"""The export, which judges windows in stacks, against a judge that takes one frame at a time."""

import math
import sqlite3
from contextlib import closing
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyarrow import parquet
from pyarrow.compute import field

from acquisition.frames import Frames
from config.errors import InputError
from config.exporting import Selection
from monitors import sweep
from monitors.holds import find_holds
from monitors.inputs import ExcludeProbe, Interrupt, SelectPoint, SetBaseline, SourceChange
from monitors.judge import Judge
from monitors.learning import learn, with_learned
from monitors.metrology.sliding import sliding_summary
from monitors.records import assessment_record
from monitors.stuck import sliding_runs
from service.export import export_run, statistics
from service.runfile import open_run
from service.runfile.writer import Entry, RunFile
from service.simulate import Simulation, simulate_frames
from tests.monitors.judging import recorded
from tests.support.cells import AS_PLAIN, cell_from, example

PARTS = {"channel": "channels", "steadiness": "steadiness", "watch": "watches", "result": "results"}
FIELDS = {
    "channel": {"n": "n", "mean": "mean", "S": "s", "S0": "s0", "limit": "s_limit"}
    | {"reference": "reference", "S_fast": "s_fast", "fast_limit": "s_fast_limit"},
    "steadiness": {"deviation_pct": "deviation_pct", "limit_pct": "limit_pct"},
    "watch": {"value": "figure", "limit": "limit"},
    "result": {key: key for key in ("value", "S", "B", "U", "error_limit", "error_limit_pct")},
}
MORE_WATCHES = """[watches]
rise = { kind = "bounds", formula = "T6_1 - T6_2", min = "-3 K", max = "3 K" }
thrusts = { kind = "agreement", between = ["Fg", "Fnc"], points = ["calibration"] }
"""
SHORT = AS_PLAIN | {"seconds = 60": "seconds = 12"}
CELLS = {
    "model": ("altitude", SHORT | {"[watches]\n": MORE_WATCHES}),
    "running": ("altitude", {"seconds = 60": "seconds = 12", '"3 K/min"': '"30 K/min"'}),
    "significant": ("altitude", SHORT | {'rule = "running"': 'rule = "significant"'}),
    "rejecting": ("altitude", SHORT | {'rule = "running"': "reject_outliers = true"}),
    "gum": ("altitude", SHORT | {'gate = "handbook"': 'gate = "gum"'}),
    "formulas": ("nozzle-rig", {"seconds = 15": "seconds = 4", 'gate = "gum"': ""}),
    "choices": ("turbojet", {"seconds = 30": "seconds = 6", "10 degF/min": "99 degF/min"}),
}


def eventful_inputs(cell):
    """Steady running, a dropout, a stuck probe, a spike and a dead rig; then all that resets."""
    length, point = cell.window.length, list(cell.points)[-1]
    rig = Simulation("steady", point, 0, 0, None).rig(cell, 0)
    batches = list(simulate_frames(rig, 9 * cell.window.seconds))
    values = np.concatenate([each.values for each in batches])
    samples = np.concatenate([each.samples for each in batches])
    baseline = recorded(cell, 2 * values)
    if cell.level1.rule == "running":
        found = find_holds(cell, [SelectPoint(point), *batches]).candidates
        baseline = with_learned(cell, baseline, learn(cell, [each for each, _ in found]).windows)
    values[2 * length :][: length // 4, 1], samples[2 * length :][: length // 4, 1] = np.nan, 0
    values[3 * length :][:40, 2] = values[3 * length, 2]
    values[4 * length, 3] *= 1e4
    values[9 * length // 2 :][:length] *= -1

    def stretch(start, stop, shift=0):
        for row in range(start * length // 2, stop * length // 2, 3):
            rows = slice(row, min(row + 3, stop * length // 2))
            yield Frames(10**6 + row + shift, values[rows], samples[rows])

    probes = max((each.columns for each in cell.parameters), key=len)
    source = cell.sources[0].name
    return [
        *(SelectPoint(point), SetBaseline(baseline), *stretch(0, 13)),
        *(ExcludeProbe(cell.channels[probes[0]].name, "test"), *stretch(13, 16)),
        *stretch(0, 3, shift=8 * length + 2),
        *(SourceChange(source, "silent"), *stretch(0, 3, shift=8 * length)),
        *(Interrupt("restart"), *stretch(0, 3, shift=11 * length)),
        *(SelectPoint(next(iter(cell.points))), *stretch(3, 6, shift=11 * length)),
    ]


def stored(cell, inputs, folder):
    file = RunFile.create(folder, cell)
    file.write([Entry(seq, change, (), 0) for seq, change in enumerate(inputs, 1)])
    file.close(ended=True)
    return file.path


def one_by_one(cell, inputs, every):
    judge, spacing = Judge(cell), Fraction(str(every)) * cell.window.frame_rate
    for change in inputs:
        if not isinstance(change, Frames):
            judge.apply(change)
            continue
        for number in range(change.first, change.stop):
            judge.apply(change.between(number, number + 1))
            if math.floor(number / spacing) > math.floor((number - 1) / spacing):
                yield assessment_record(judge.assess())


def rows_of(record):
    for kind, part in PARTS.items():
        for name, entry in record[part].items():
            row = {column: entry[key] for column, key in FIELDS[kind].items()}
            row |= {"time": record["window"]["end"], "verdict": record["verdict"]}
            row["phase"] = record["phase"]
            yield row | {"kind": kind, "name": name, "pass": entry["ok"], "point": record["point"]}
    for kind, check in record["checks"].items():
        for name, entry in check["subjects"].items():
            yield {"kind": kind, "name": name, "value": entry["figure"], "pass": entry["ok"]}


def assert_same(table, expected):
    if "kind" in table.column_names:  # a record leaves out the probes that are not judged
        table = table.filter(~((field("kind") == "rake") & field("pass").is_null()))
        expected = [row for row in expected if row["kind"] != "rake" or row["pass"] is not None]
    for column in table.column_names:
        pairs = zip(table[column].to_pylist(), expected, strict=True)
        pairs = [(figure, row[column]) for figure, row in pairs if column in row]
        if table[column].type == "double":
            np.testing.assert_allclose(*np.array(pairs, float).reshape(-1, 2).T, 1e-9, 1e-11)
        else:
            assert [pair for pair in pairs if pair[0] != pair[1]] == [], column


@pytest.mark.parametrize("kind", CELLS)
def test_stacks_give_what_one_window_at_a_time_does(kind, tmp_path, monkeypatch):
    cell, output = example(*CELLS[kind]), tmp_path / "out.parquet"
    monkeypatch.setattr(sweep, "_BATCH_VALUES", 3 * cell.window.length * len(cell.channels))
    monkeypatch.setattr(sweep, "_STACK_VALUES", 10 * len(cell.parameters) ** 2)
    monkeypatch.setattr(statistics, "_BATCH_ROWS", 2000)
    inputs, every = eventful_inputs(cell), round(cell.window.seconds / 8.3, 2)
    run = stored(cell, inputs, tmp_path)
    expected = [row for record in one_by_one(cell, inputs, every) for row in rows_of(record)]
    assert {row.get("verdict", "valid") for row in expected} == {"valid", "invalid", "incomplete"}

    export_run(run, output, Selection(every=every))
    assert_same(parquet.read_table(output), expected)
    export_run(run, output, Selection("channels", every=every))
    assert_same(parquet.read_table(output), [row for row in expected if row["kind"] == "channel"])

    with open_run(run) as opened:
        batches = opened.inputs(sweep.batch_length(cell))
        sizes = [len(ends) for ends, _ in sweep.windows_every(every, cell, batches, range(2**62))]
    assert (max(sizes) > 1) == (kind in ("model", "running", "significant", "formulas"))


@given(st.integers(0, 99), st.integers(1, 70), st.sets(st.integers(1, 150), min_size=1))
def test_sliding_figures_are_those_of_each_window_alone(seed, length, stops):
    rng, stops = np.random.default_rng(seed), np.array(sorted(stops))
    values = 1e9 + rng.normal(size=(150, 3))
    values[rng.random(150) < 0.3, 0] = np.nan
    values[seed : seed + 28 + seed % 5, 1] = 7
    samples = rng.integers(0, 9, values.shape, np.uint32)
    stack = sliding_summary(values, samples, length, stops)
    runs = sliding_runs(values, length, stops)
    for row, stop in enumerate(stops):
        rows = slice(max(0, stop - length), stop)
        assert list(runs[row]) == [False, (values[rows, 1] == 7).sum() >= 30, False]
        assert list(stack.samples[row]) == list(samples[rows].sum(axis=0))
        for column, series in enumerate(values[rows].T):
            known, cell = series[~np.isnan(series)], (row, column)
            assert stack.n[cell] == len(known)
            if len(known) > 1:
                assert (stack.low[cell], stack.high[cell]) == (known.min(), known.max())
                assert stack.mean[cell] == pytest.approx(known.mean(), rel=1e-14)
                assert stack.s[cell] == pytest.approx(known.std(ddof=1), rel=1e-9, abs=1e-6)


def test_joining_changes_only_how_frames_are_batched(tmp_path):
    def singly(inputs):
        for each in inputs:
            if isinstance(each, Frames):
                numbers = range(each.first, each.stop)
                yield from zip(numbers, each.values.tolist(), each.samples.tolist(), strict=True)
            else:
                yield each

    def frames(first, samples=1):
        return Frames(first, first + np.eye(2), np.full((2, 2), samples, np.uint32))

    inputs = [*map(frames, (0, 2, 4, 6)), Interrupt("silence"), frames(8), frames(10, 300)]
    inputs += map(frames, (12, 20, 22, 3))
    with open_run(stored(cell_from(), inputs, tmp_path)) as run:
        batches = list(run.inputs(together=5))
    assert list(singly(batches)) == list(singly(inputs))
    assert [len(each) for each in batches if isinstance(each, Frames)] == [6, 2, 2, 2, 2, 4, 2]


def test_damage_among_joined_frames_is_put_down_to_its_own_input(tmp_path):
    frames = [Frames(n, np.ones((1, 2)), np.ones((1, 2), np.uint32)) for n in range(9)]
    run = stored(cell_from(), frames, tmp_path)
    with closing(sqlite3.connect(run)) as db, db:
        db.execute("UPDATE frames SET readings = zeroblob(16) WHERE seq = 6")
    with pytest.raises(InputError, match=r"input 6: .* checksum"):
        export_run(run, tmp_path / "out.csv", Selection())
