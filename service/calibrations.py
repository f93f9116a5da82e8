"""What the commands do about the calibration records that a cell names."""

from collections.abc import Mapping
from dataclasses import replace

from config.calibrated import beyond_range, today
from config.cell import Cell
from config.doubts import warn


def warn_of_calibrations(cell: Cell) -> None:
    for name, each in cell.calibrations.items():
        heading = each.record.heading
        if each.is_overdue(today()):
            warn(f"The calibration of {name} is overdue: {heading.id} was due on {heading.due}.")
        if each.record.ok is False:
            warn(f"The calibration of {name} did not pass its checks: {heading.id}.")


def warn_of_extrapolation(cell: Cell, means: Mapping[str, float | None]) -> None:
    for record, mean in beyond_range(cell.calibrations, means):
        held = f"{record.range[0]:g} to {record.range[1]:g} {record.unit}"
        warn(f"{record.channel} reads {mean:g}, but its bias limit holds only from {held}.")


def as_logged(cell: Cell) -> Cell:
    """Without the records' corrections: a DAQ's own file holds the readings before them."""
    corrected = {name for name, each in cell.calibrations.items() if each.correction}
    sources = (
        replace(each, conversions={n: c for n, c in each.conversions.items() if n not in corrected})
        for each in cell.sources
    )
    return replace(cell, sources=tuple(sources))
