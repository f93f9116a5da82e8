"""`cellwatch export`: a run's window statistics, recomputed from its stored inputs."""

import logging
import math
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime, timedelta
from fractions import Fraction
from pathlib import Path

from acquisition.frames import Frames
from config.cell import Cell
from config.table import as_text
from monitors.inputs import Input
from monitors.judge import Assessment, Judge
from monitors.records import Record, assessment_record
from service.output import write_csv
from service.runfile import open_run

# For each kind of row: its part of the verdict record, and each column's field there.
_KINDS = {
    "channel": ("channels", {"n": "n", "mean": "mean", "S": "s", "S0": "s0", "limit": "s_limit"}),
    "steadiness": ("steadiness", {key: key for key in ("deviation_pct", "limit_pct")}),
    "result": (
        "results",
        {k: k for k in ("value", "S", "B", "U", "error_limit", "error_limit_pct", "limit_pct")},
    ),
}
_FIGURES = ("n", "mean", "S", "S0", "limit", "value", "B", "U", "error_limit", "error_limit_pct")
_FIGURES_IN_PERCENT = ("deviation_pct", "limit_pct")
COLUMNS = (
    "time",
    "utc",
    "point",
    "kind",
    "name",
    "unit",
    *_FIGURES,
    *_FIGURES_IN_PERCENT,
    "pass",
    "verdict",
)
_PASS = {True: "true", False: "false", None: None}
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)

_log = logging.getLogger(__name__)


def run_export(run: Path, output: Path, every: float) -> None:
    with open_run(run) as stored:
        windows = windows_every(every, stored.cell, stored.inputs())
        count = write_csv(output, COLUMNS, (row for each in windows for row in _rows(each)))
    if not count:
        _log.warning("%s holds no frame at a multiple of %g s.", stored.path, every)
    print(f"Wrote {count} rows from {stored.path} to {output}.")


def windows_every(seconds: float, cell: Cell, inputs: Iterable[Input]) -> Iterator[Assessment]:
    """The windows that end on the first frame at or after each multiple of `seconds`."""
    judge = Judge(cell)
    spacing = max(Fraction(1), Fraction(str(seconds)) * cell.window.frame_rate)  # in frames
    for change in inputs:
        if not isinstance(change, Frames):
            judge.apply(change)
            continue
        first = change.first
        while first < change.stop:
            due = math.ceil((math.floor((first - 1) / spacing) + 1) * spacing)
            judge.apply(change.between(first, due + 1))
            if due < change.stop:
                yield judge.assess()
            first = due + 1


def _rows(assessment: Assessment) -> Iterator[list[object]]:
    record = assessment_record(assessment)
    time = record["window"]["end"]
    shared: Record = {
        "time": time,
        "utc": (_EPOCH + timedelta(seconds=time)).isoformat(timespec="milliseconds"),
        "point": as_text(record["point"] or ""),
        "verdict": record["verdict"],
    }
    units = {channel.name: channel.unit.text for channel in assessment.cell.channels}
    for kind, (part, fields) in _KINDS.items():
        for name, entry in record[part].items():
            unit = units[name] if kind == "channel" else entry.get("unit", "")
            row = shared | {"kind": kind, "name": as_text(name), "unit": as_text(unit)}
            row |= {column: entry[field] for column, field in fields.items()}
            row["pass"] = _PASS[entry["ok"]]
            yield [row.get(column) for column in COLUMNS]
