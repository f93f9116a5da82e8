"""What the monitor knows as plain data, under the public field names.

Numbers are unrounded, and an unknown one is None.
"""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from acquisition.frames import Floats
from config.cell import Cell
from monitors.judge import Assessment
from monitors.trend import Trend
from monitors.verdict import Verdict, contributors, decide

Record = dict[str, Any]


def assessment_record(assessment: Assessment, foreseen: Verdict | None = None) -> Record:
    """`foreseen` stands in for the verdict on a window that will never be full."""
    verdict = foreseen or decide(assessment)
    return {
        "verdict": verdict.word,
        "headline": verdict.headline,
        "reasons": [asdict(reason) for reason in verdict.reasons],
        "provisional": verdict.provisional,
        "point": assessment.point.name if assessment.point else None,
        "baseline": assessment.baseline.origin if assessment.baseline else None,
        "window": asdict(assessment.extent),
        "channels": _channels(assessment),
        "steadiness": _steadiness(assessment),
        "results": _results(assessment),
    }


def cell_record(cell: Cell) -> Record:
    group_of = {column: entry.name for entry in cell.steadiness for column in entry.columns}
    group_of |= {column: each.name for each in cell.parameters for column in each.columns}
    return {
        "name": cell.name,
        "frame_rate": float(cell.window.frame_rate),
        "window_seconds": cell.window.seconds,
        "channels": [
            {
                "name": channel.name,
                "source": channel.source,
                "unit": channel.unit.text,
                "description": channel.description,
                "group": group_of.get(column),
            }
            for column, channel in enumerate(cell.channels)
        ],
        "points": {
            name: {"altitude_m": point.altitude, "mach": point.mach} if cell.model else {}
            for name, point in cell.points.items()
        },
    }


def trend_record(trend: Trend) -> Record:
    return {name: numbers(series) for name, series in asdict(trend).items()}


def numbers(array: Floats) -> list[float | None]:
    boxed = array.astype(object)
    boxed[~np.isfinite(array)] = None
    return list(boxed)


def _channels(assessment: Assessment) -> dict[str, Record]:
    checks = assessment.channels
    fields: dict[str, Sequence[object]] = {
        "n": checks.n.tolist(),
        "mean": numbers(checks.mean),
        "s": numbers(checks.s),
        "s0": numbers(checks.s0),
        "s_limit": numbers(checks.s_limit),
        "coverage": numbers(checks.coverage),
        "frozen": checks.frozen.tolist(),
        "gating": assessment.gating.tolist(),
        "ok": checks.outcome.ok(),
    }
    return _by_name([channel.name for channel in assessment.cell.channels], fields)


def _steadiness(assessment: Assessment) -> dict[str, Record]:
    checks = assessment.steadiness
    fields: dict[str, Sequence[object]] = {
        "deviation_pct": numbers(checks.deviation_pct),
        "limit_pct": numbers(checks.limit_pct),
        "ok": checks.outcome.ok(),
    }
    return _by_name([entry.name for entry in assessment.cell.steadiness], fields)


def _results(assessment: Assessment) -> dict[str, Record]:
    checks = assessment.results
    fields: dict[str, Sequence[object]] = {
        "unit": list(assessment.cell.results.values()),
        "value": numbers(checks.value),
        "S": numbers(checks.budget.s),
        "B": numbers(checks.budget.b),
        "dof": numbers(checks.budget.dof),
        "U": numbers(checks.budget.u),
        "error_limit": numbers(checks.budget.error_limit),
        "error_limit_pct": numbers(checks.error_limit_pct),
        "limit_pct": numbers(checks.limit_pct),
        "ok": checks.outcome.ok(),
        "reason": [checks.causes.get(name) for name in checks.names],
        "contributors": [
            [{"parameter": name, "share": share} for name, share in contributors(assessment, row)]
            for row in range(len(checks.names))
        ],
    }
    return _by_name(checks.names, fields)


def _by_name(names: Sequence[str], fields: Mapping[str, Sequence[object]]) -> dict[str, Record]:
    rows = zip(names, *fields.values(), strict=True)
    return {name: dict(zip(fields, row, strict=True)) for name, *row in rows}
