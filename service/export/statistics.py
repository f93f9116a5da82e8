"""Window statistics, recomputed from a run's stored inputs: a row a window and subject."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import starmap
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import ArrayLike

from acquisition.frames import Floats, Integers, as_run
from config.cell import Cell
from monitors.assessment import Assessment
from monitors.outcome import Outcome
from monitors.sweep import batch_length, windows_every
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


class _Part(NamedTuple):
    """An entry a window: its last frame, the places of its point and verdict, and its figures."""

    ends: Integers
    points: Integers
    grades: Integers
    figures: Floats


def statistics_table(scope: Scope) -> Export:
    return Export(_STATISTICS, _batches(scope, scope.cell, _STATISTICS))


def channels_table(scope: Scope) -> Export:
    """Of a cell with nothing but its channels, which leaves no result to work out."""
    scope.channels()  # refuses names of which none is a channel
    bare = replace(scope.cell, model=None, parameters=(), results=(), formulas={}, gate="handbook")
    bare = replace(bare, engine=None, steadiness=(), watches=())
    bare = replace(bare, level1=replace(bare.level1, rule="plain"))
    return Export(_CHANNELS, _batches(scope, bare, _CHANNELS))


def _batches(scope: Scope, cell: Cell, schema: pa.Schema) -> Iterator[pa.RecordBatch]:
    subjects = [
        *(("channel", each.name, each.unit.text) for each in cell.channels),
        *(("steadiness", each.name, "") for each in cell.steadiness),
        *(("watch", each.name, each.unit.text) for each in cell.watches),
        *(("result", name, unit) for name, unit in cell.result_units.items()),
    ]
    chosen = np.flatnonzero([scope.has_name(name) for _, name, _ in subjects])
    names = [name for name in (*FIGURES, "U95") if name in schema.names]
    points = [*cell.points, None]

    def part(ends: Integers, stack: Assessment) -> _Part:
        figures = _laid_out(stack, names, (len(ends), len(subjects)))[:, :, as_run(chosen)]
        places = np.full(len(ends), points.index(stack.terms.point))
        return _Part(ends, places, np.broadcast_to(grade_of(stack), len(ends)), figures)

    windows = windows_every(scope.every, cell, scope.inputs(batch_length(cell)), scope.numbers)
    for ends, places, grades, figures in _gathered(starmap(part, windows)):
        times = seconds_of(ends, cell.window).repeat(len(chosen))
        batch = {"time": numbers(times), "utc": stamps(times)}
        batch["point"] = texts(points, places.repeat(len(chosen)))
        batch["verdict"] = texts(WORDS, grades.repeat(len(chosen)))
        for name, choices in zip(SUBJECT, zip(*subjects, strict=True), strict=True):
            batch[name] = texts(choices, np.tile(chosen, len(ends)))
        for plane, name in enumerate(names):
            batch[name] = numbers(figures[:, plane], schema.field(name).type)
        yield pa.record_batch([batch[name] for name in schema.names], schema=schema)


def _gathered(parts: Iterable[_Part]) -> Iterator[_Part]:
    """Into parts that are worth a batch."""
    held, rows = [], 0
    for part in parts:
        held.append(part)
        if (rows := rows + max(1, part.figures[:, 0].size)) >= _BATCH_ROWS:
            yield _Part(*map(np.concatenate, zip(*held, strict=True)))
            held, rows = [], 0
    if held:
        yield _Part(*map(np.concatenate, zip(*held, strict=True)))


def _laid_out(stack: Assessment, names: Sequence[str], shape: tuple[int, int]) -> Floats:
    """By window, figure and subject."""
    grid, first = np.full((shape[0], len(names), shape[1]), np.nan), 0
    for outcome, figures in _figures(stack):
        subjects = slice(first, first := first + outcome.passed.shape[-1])
        figures["pass"] = np.where(outcome.unknown, np.nan, outcome.passed)
        for name in figures.keys() & names:
            grid[:, names.index(name), subjects] = figures[name]
    return grid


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
