"""Window statistics, recomputed from a run's stored inputs: a row a window and subject."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

import numpy as np
import pyarrow as pa
from numpy.typing import ArrayLike

from acquisition.frames import Floats, as_run
from config.cell import Cell
from monitors.judge import Assessment
from monitors.outcome import Outcome
from monitors.sweep import Windows, batch_length, windows_every
from monitors.verdict import WORDS, grade_of
from service.export.columns import (
    COUNT,
    FLAG,
    NUMBER,
    TEXT,
    UTC,
    numbers,
    seconds_of,
    stamps,
    texts,
)
from service.export.files import Export
from service.export.scope import Scope

FIGURES = {
    "n": COUNT,
    **dict.fromkeys(("mean", "S", "S0", "limit", "value", "B", "U"), NUMBER),
    **dict.fromkeys(("error_limit", "error_limit_pct", "deviation_pct", "limit_pct"), NUMBER),
    "pass": FLAG,
}
SUBJECT = dict.fromkeys(("kind", "name", "unit"), TEXT)
_STATISTICS = pa.schema(
    {"time": NUMBER, "utc": UTC, "point": TEXT, **SUBJECT, **FIGURES}
    | {"verdict": TEXT, "U95": NUMBER}
)
_CHANNELS = pa.schema(map(_STATISTICS.field, ("time", "utc", "name", "unit", "n", "mean", "S")))
_BATCH_ROWS = 50_000
_MOST_HELD = 1000  # windows: one that was judged alone keeps its frames


def statistics_table(scope: Scope) -> Export:
    return Export(_STATISTICS, _batches(scope, scope.cell, _STATISTICS))


def channels_table(scope: Scope) -> Export:
    """Of a cell with nothing but its channels, which leaves no result to work out."""
    scope.channels()  # refuses names of which none is a channel
    bare = replace(scope.cell, model=None, parameters=(), outputs=(), formulas={}, gate="handbook")
    return Export(_CHANNELS, _batches(scope, replace(bare, steadiness=(), watches=()), _CHANNELS))


def _batches(scope: Scope, cell: Cell, schema: pa.Schema) -> Iterator[pa.RecordBatch]:
    subjects = [
        *(("channel", each.name, each.unit.text) for each in cell.channels),
        *(("steadiness", each.name, "") for each in cell.steadiness),
        *(("watch", each.name, each.unit.text) for each in cell.watches),
        *(("result", name, unit) for name, unit in cell.results.items()),
    ]
    chosen = np.flatnonzero([scope.has_name(name) for _, name, _ in subjects])
    points = [*cell.points, None]
    windows = windows_every(scope.every, cell, scope.inputs(batch_length(cell)), scope.numbers)
    names = [name for name in (*FIGURES, "U95") if name in schema.names]
    for count, stacks in _grouped(windows, _BATCH_ROWS // len(subjects)):
        grids = {name: np.full((count, len(subjects)), np.nan) for name in names}
        ends, places, grades = np.empty((3, count), np.int64)
        first = 0
        for last_frames, stack in stacks:
            rows = slice(first, first := first + len(last_frames))
            ends[rows], grades[rows] = last_frames, grade_of(stack)
            places[rows] = points.index(stack.terms.point)
            _fill({name: grid[rows] for name, grid in grids.items()}, stack)
        times = seconds_of(ends, cell.window).repeat(len(chosen))
        batch = {"time": numbers(times), "utc": stamps(times)}
        batch["point"] = texts(points, places.repeat(len(chosen)))
        batch["verdict"] = texts(WORDS, grades.repeat(len(chosen)))
        for name, choices in zip(SUBJECT, zip(*subjects, strict=True), strict=True):
            batch[name] = texts(choices, np.tile(chosen, count))
        for name, grid in grids.items():
            batch[name] = numbers(grid[:, as_run(chosen)], schema.field(name).type)
        yield pa.record_batch([batch[name] for name in schema.names], schema=schema)


def _grouped(stacks: Iterable[Windows], least: int) -> Iterator[tuple[int, list[Windows]]]:
    """In lists of at least so many windows, each with its count of them."""
    group, count = [], 0
    for stack in stacks:
        group.append(stack)
        if (count := count + len(stack[0])) >= min(least, _MOST_HELD):
            yield count, group
            group, count = [], 0
    if group:
        yield count, group


def _fill(grids: Mapping[str, Floats], stack: Assessment) -> None:
    """Each grid has a row a window and a column a subject."""
    first = 0
    for outcome, figures in _figures(stack):
        columns = slice(first, first := first + outcome.passed.shape[-1])
        figures["pass"] = np.where(outcome.unknown, np.nan, outcome.passed)
        for name in figures.keys() & grids.keys():
            grids[name][:, columns] = figures[name]


def _figures(window: Assessment) -> Iterator[tuple[Outcome, dict[str, ArrayLike]]]:
    """For each kind of subject, in the order of the rows."""
    channels, steadiness, results = window.channels, window.steadiness, window.results
    scatter = {"S": channels.s, "S0": channels.s0, "limit": channels.s_limit}
    yield channels.outcome, {"n": channels.n, "mean": channels.mean, **scatter}
    deviation = {"deviation_pct": steadiness.deviation_pct, "limit_pct": steadiness.limit_pct}
    yield steadiness.outcome, {**deviation}
    yield window.watches.outcome, {"value": window.watches.figure, "limit": window.watches.limit}
    yield (
        results.outcome,
        {
            "value": results.value,
            "S": results.budget.s,
            "B": results.budget.b,
            "U": results.budget.u,
            "error_limit": results.budget.error_limit,
            "error_limit_pct": results.error_limit_pct,
            "limit": results.limit,
            "limit_pct": results.limit_pct,
            # It takes a pass over the window, so it is given only where it decided.
            "U95": results.figure if results.gated_by_gum else np.nan,
        },
    )
