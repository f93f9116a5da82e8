"""Window statistics, recomputed from a run's stored inputs: a row a window and subject."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import starmap
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import ArrayLike

from acquisition.frames import Floats, Integers, as_run
from config.cell import Cell, Steadiness
from monitors.assessment import Assessment
from monitors.checks import checks_of
from monitors.outcome import Outcome
from monitors.phase import PHASES
from monitors.references import NO_REFERENCE, REFERENCES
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
RUNNING = {
    **dict.fromkeys(("phase", "reference"), TEXT),
    **dict.fromkeys(("S_fast", "fast_limit", "deviation", "drift", "drift_limit"), NUMBER),
}
SUBJECT = dict.fromkeys(("kind", "name", "unit"), TEXT)
_STATISTICS = pa.schema(
    {"time": NUMBER, "utc": UTC, "point": TEXT, **SUBJECT, **FIGURES}
    | {"verdict": TEXT, "U95": NUMBER, **RUNNING}
)
_CHANNELS = pa.schema(map(_STATISTICS.field, ("time", "utc", "name", "unit", "n", "mean", "S")))
_BATCH_ROWS = 50_000


class _Part(NamedTuple):
    """For each window: its last frame, the places of its point, verdict and phase, and figures."""

    ends: Integers
    points: Integers
    grades: Integers
    phases: Integers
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
        *(("steadiness", each.name, steadiness_unit(each)) for each in cell.steadiness),
        *(("watch", each.name, each.unit.text) for each in cell.watches),
        *(("result", name, unit) for name, unit in cell.result_units.items()),
        *(
            (check.name, name, unit)
            for check in checks_of(cell)
            if check.table is None
            for name, unit in zip(check.subjects, check.units, strict=True)
        ),
    ]
    is_wanted = [
        scope.has_name(name) and (kind == "channel" or "kind" in schema.names)
        for kind, name, _ in subjects
    ]
    chosen = np.flatnonzero(is_wanted)
    names = [name for name in (*FIGURES, "U95", *RUNNING) if name in set(schema.names) - {"phase"}]
    points = [*cell.points, None]

    def part(ends: Integers, stack: Assessment) -> _Part:
        figures = _laid_out(stack, names, (len(ends), len(subjects)))[:, :, as_run(chosen)]
        places = np.full(len(ends), points.index(stack.terms.point))
        grades, phases = (
            np.broadcast_to(x, len(ends)) for x in (grade_of(stack), stack.engine.code)
        )
        return _Part(ends, places, grades, phases, figures)

    windows = windows_every(scope.every, cell, scope.inputs(batch_length(cell)), scope.numbers)
    for ends, places, grades, phases, figures in _gathered(starmap(part, windows)):
        times = seconds_of(ends, cell.window).repeat(len(chosen))
        batch = {"time": numbers(times), "utc": stamps(times)}
        batch["point"] = texts(points, places.repeat(len(chosen)))
        batch["verdict"] = texts(WORDS, grades.repeat(len(chosen)))
        batch["phase"] = texts(PHASES, phases.repeat(len(chosen)))
        for name, choices in zip(SUBJECT, zip(*subjects, strict=True), strict=True):
            batch[name] = texts(choices, np.tile(chosen, len(ends)))
        for plane, name in enumerate(names):
            if name == "reference":
                codes = np.nan_to_num(figures[:, plane], nan=NO_REFERENCE).astype(np.int64)
                batch[name] = texts(REFERENCES, codes.ravel())
            else:
                batch[name] = numbers(figures[:, plane], schema.field(name).type)
        yield pa.record_batch([batch[name] for name in schema.names], schema=schema)


def steadiness_unit(entry: Steadiness) -> str:
    """Empty if all its figures are in per cent."""
    return entry.unit.text if entry.drift or not entry.limit.is_percent else ""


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
    scatter |= {"S_fast": channels.s_fast, "fast_limit": channels.s_fast_limit}
    yield (
        channels.outcome,
        {"reference": channels.reference, "n": channels.n, "mean": channels.mean, **scatter},
    )
    deviation = {"deviation_pct": steadiness.deviation_pct, "limit_pct": steadiness.limit_pct}
    # A figure in the entry's own unit is given only where a limit is.
    is_absolute = [not entry.limit.is_percent for entry in window.cell.steadiness]
    absolute = np.where(is_absolute, [steadiness.deviation, steadiness.limit], np.nan)
    slope = np.where(np.isnan(steadiness.drift_limit), np.nan, steadiness.drift)
    drift = {"drift": slope, "drift_limit": steadiness.drift_limit}
    yield steadiness.outcome, {**deviation, **drift, "deviation": absolute[0], "limit": absolute[1]}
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
    for check, found in window.findings.items():
        if check.table is None:
            figures, outcome = found.figures(), found.outcome
            counted = Outcome(
                outcome.passed & found.applies, outcome.failed & found.applies, outcome.ratio
            )
            yield counted, {"value": figures["figure"], "limit": figures["limit"]}
