"""The calibration records of a cell, for its reports."""

import datetime

from config.calibrated import ChannelCalibration
from config.catalogue import say
from config.cell import Cell
from service.laboratory.record import labels, mark
from service.report.document import Block, Mark, Row, Table
from service.report.rounding import uncertainty


def calibration_blocks(cell: Cell, on: datetime.date) -> list[Block]:
    """Whether a record is overdue is judged `on` that day."""
    columns = [
        say("calibration.channel"),
        *labels("id", "laboratory", "date", "due"),
        *(say(f"calibration.{key}") for key in ("range", "bias_limit")),
        *labels("unit", "checks", "in_date"),
    ]
    rows = [_row(each, on) for each in cell.calibrations.values()]
    return [Table(columns, rows, say("calibration.records", date=on))] if rows else []


def _row(calibration: ChannelCalibration, on: datetime.date) -> Row:
    record, heading = calibration.record, calibration.record.record
    overdue = Mark(say("calibration.overdue"), "bad")
    return (
        *(record.channel, heading.id, heading.laboratory, str(heading.date), str(heading.due)),
        say("calibration.from_to", low=f"{record.range[0]:g}", high=f"{record.range[1]:g}"),
        *(uncertainty(record.limits.bias_limit), record.unit, mark(record.ok)),
        overdue if calibration.is_overdue(on) else Mark(say("calibration.current"), "good"),
    )
