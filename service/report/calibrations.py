"""The calibration records of a cell, in its reports."""

import datetime
from collections.abc import Iterator, Mapping

from config.calibrated import ChannelCalibration, beyond_range
from config.catalogue import join, say
from config.cell import Cell
from config.laboratory.record import StoredRecord
from monitors.records import Record
from service.report.document import Block, Finding, Mark, Row, Table
from service.report.rounding import significant, uncertainty
from service.report.words import heads, label, outcome, quantity, symbol


def calibration_blocks(cell: Cell, on: datetime.date) -> Iterator[Block]:
    """Whether a record is overdue is judged `on` that day."""
    columns = heads("channel record laboratory calibrated due range unit")
    columns += [say("calibration.bias_limit"), label("check")]
    if rows := [_row(each, on) for each in cell.calibrations.values()]:
        yield Table(columns, rows, label("calibration_records"))


def calibration_findings(cell: Cell, on: datetime.date) -> Iterator[Finding]:
    """For a report's first page, which is all that some will read."""
    records = cell.calibrations.items()
    doubts = {
        "calibration_overdue": [name for name, each in records if each.is_overdue(on)],
        "calibration_failed": [name for name, each in records if each.record.ok is False],
    }
    if sentences := [label(key, names=join(names)) for key, names in doubts.items() if names]:
        yield calibration_finding(join(sentences, "sentences"))


def calibration_finding(text: str) -> Finding:
    return Finding(Mark(label("calibration"), "bad"), text)


def extrapolations(cell: Cell, channels: Mapping[str, Record]) -> list[str]:
    """A sentence for each gating channel of a recording that read outside its calibrated range."""
    means = {name: each["mean"] for name, each in channels.items() if each["gating"]}
    return [
        label(
            "extrapolated",
            name=record.channel,
            mean=quantity(significant(mean, 5), record.unit),
            range=_range(record),
        )
        for record, mean in beyond_range(cell.calibrations, means)
    ]


def due_entry(due: datetime.date, on: datetime.date) -> str | Mark:
    return Mark(label("overdue", date=due), "bad") if due < on else str(due)


def _row(calibration: ChannelCalibration, on: datetime.date) -> Row:
    record, heading = calibration.record, calibration.record.heading
    return (
        *(record.channel, heading.id, heading.laboratory, str(heading.date)),
        *(due_entry(heading.due, on), _range(record), symbol(record.unit)),
        uncertainty(record.limits.bias_limit),
        say("laboratory.unjudged") if record.ok is None else outcome(record.ok),
    )


def _range(record: StoredRecord) -> str:
    low, high = (quantity(end, "") for end in record.range)
    return label("from_to", low=low, high=high)
