"""Window statistics, recomputed from a run's stored inputs: a row a window and subject."""

import math
from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import islice
from typing import get_args

import numpy as np
import pyarrow as pa
from numpy.typing import ArrayLike

from acquisition.frames import Frames, gathered
from config.cell import Cell
from monitors.inputs import Input
from monitors.judge import Assessment, Judge
from monitors.outcome import Outcome
from monitors.verdict import Word, word_of
from service.export.columns import (
    BATCH_VALUES,
    COUNT,
    FLAG,
    NUMBER,
    TEXT,
    UTC,
    numbers,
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
_SCHEMA = pa.schema(
    {"time": NUMBER, "utc": UTC, "point": TEXT, **SUBJECT, **FIGURES}
    | {"verdict": TEXT, "U95": NUMBER}
)
_PLANES = {name: plane for plane, name in enumerate([*FIGURES, "U95"])}
_WORDS = get_args(Word)


def statistics_table(scope: Scope) -> Export:
    return Export(_SCHEMA, _batches(scope))


def windows_every(
    seconds: float, cell: Cell, inputs: Iterable[Input], ends: range
) -> Iterator[Assessment]:
    """The windows that end on the first frame at or after each multiple of `seconds`."""
    judge = Judge(cell)
    spacing = max(Fraction(1), Fraction(str(seconds)) * cell.window.frame_rate)  # in frames
    # A second window's length lets the count of samples settle, as it had in the run.
    earliest = ends.start - 2 * cell.window.length
    for change in gathered(inputs):
        if not isinstance(change, Frames):
            judge.apply(change)
        elif change.stop <= earliest or change.first >= ends.stop:
            judge.window.clear()
        else:
            first = change.first
            while first < change.stop:
                due = math.ceil((math.floor((first - 1) / spacing) + 1) * spacing)
                judge.apply(change.between(first, due + 1))
                if due < change.stop and due in ends:
                    yield judge.assess()
                first = due + 1


def _batches(scope: Scope) -> Iterator[pa.RecordBatch]:
    cell = scope.cell
    subjects = [
        *(("channel", each.name, each.unit.text) for each in cell.channels),
        *(("steadiness", each.name, "") for each in cell.steadiness),
        *(("watch", each.name, each.unit.text) for each in cell.watches),
        *(("result", name, unit) for name, unit in cell.results.items()),
    ]
    chosen = np.flatnonzero([scope.has_name(name) for _, name, _ in subjects])
    points = [*cell.points, None]
    windows = windows_every(scope.every, cell, scope.inputs(), scope.numbers)
    most = max(1, BATCH_VALUES // (len(_PLANES) * len(subjects)))
    while True:
        figures = np.full((len(_PLANES), most, len(subjects)), np.nan)
        ends, places, words = [], [], []
        for row, window in enumerate(islice(windows, most)):
            first = 0
            for outcome, part in _figures(window):
                columns = slice(first, first := first + len(outcome.passed))
                part["pass"] = np.where(outcome.unknown, np.nan, outcome.passed)
                for name, figure in part.items():
                    figures[_PLANES[name], row, columns] = figure
            ends.append(window.extent.end)
            places.append(points.index(window.terms.point))
            words.append(_WORDS.index(word_of(window)))
        if not ends:
            return
        times, picks = (
            np.repeat(np.array(ends, np.float64), len(chosen)),
            np.tile(chosen, len(ends)),
        )
        batch = {
            "time": numbers(times),
            "utc": stamps(times),
            "point": texts(points, np.repeat(places, len(chosen))),
            "verdict": texts(_WORDS, np.repeat(words, len(chosen))),
        }
        for name, choices in zip(SUBJECT, zip(*subjects, strict=True), strict=True):
            batch[name] = texts(choices, picks)
        for name, plane in _PLANES.items():
            batch[name] = numbers(figures[plane, : len(ends)][:, chosen], _SCHEMA.field(name).type)
        yield pa.record_batch(batch, schema=_SCHEMA)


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
