"""What the commands do about the calibration records that a cell names."""

from collections.abc import Mapping
from dataclasses import replace

from config.calibrated import today
from config.cell import Cell
from config.doubts import warn
from config.laboratory.record import REACH


def warn_of_calibrations(cell: Cell) -> None:
    for name, each in cell.calibrations.items():
        heading = each.record.record
        if each.is_overdue(today()):
            warn(f"The calibration of {name} is overdue: {heading.id} was due on {heading.due}.")
        if each.record.ok is False:
            warn(f"The calibration of {name} did not pass its checks: {heading.id}.")


def warn_of_extrapolation(cell: Cell, means: Mapping[str, float | None]) -> None:
    for name, each in cell.calibrations.items():
        (low, high), mean = each.record.range, means[name]
        if mean is not None and abs(mean - (low + high) / 2) > (0.5 + REACH) * (high - low):
            held = f"{low:g} to {high:g} {each.record.unit}"
            warn(f"{name} reads {mean:g}, but its bias limit holds only from {held}.")


def as_logged(cell: Cell) -> Cell:
    """Without the records' corrections: a DAQ's own file holds the readings before them."""
    corrected = {name for name, each in cell.calibrations.items() if each.correction}
    sources = (
        replace(each, conversions={n: c for n, c in each.conversions.items() if n not in corrected})
        for each in cell.sources
    )
    return replace(cell, sources=tuple(sources))
