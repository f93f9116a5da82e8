"""A recorded data file, framed by the same rules as live data."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

import numpy as np

from acquisition.frames import Floats, Frames, Screen, average
from acquisition.grid import RATE_TOLERANCE, SampleGrid
from config.cell import Cell
from config.errors import InputError, closest
from config.load import exact_rate
from config.table import Row, Table, from_text
from config.text import read_text

_MISSING = {"", "#n/a", "n/a", "na", "null", "over"}
_LATEST = 1e11  # s
_RATES = (0.001, 1e6)  # Hz


@dataclass(frozen=True, slots=True)
class DataFile:
    """`stretches` are parted by gaps longer than a window. `notes` say what was left aside."""

    rate: Fraction
    stretches: list[Frames]
    notes: list[str]


def read_data_file(path: Path, cell: Cell) -> DataFile:
    """Read delimited text: a `time` column in seconds, and channels in their own units."""
    table = Table(read_text(path))
    time_column, columns = _find_columns(table, cell)
    times: list[float] = []
    rows: list[Floats] = []
    for row in table.rows():
        if len(row.cells) < len(table.header.cells):
            cause = f"{len(row.cells)} cells, but the header has {len(table.header.cells)}."
            raise table.error(row, None, cause)
        times.append(_time(table, row, time_column, times[-1] if times else -math.inf))
        rows.append(np.array([_sample(table, row, column) for column in columns]))
    if not rows:
        raise table.error(table.header, None, "there are no rows of data below the header.")
    rate = _rate(path, np.array(times), cell.window.frame_rate)
    samples = Screen(cell.channels)(np.array(rows))
    stretches = list(_frame(times, samples, rate, cell))
    notes = list(_notes(table, cell, time_column, columns))
    if rate < min(cell.window.frame_rate, max(source.rate for source in cell.sources)):
        notes.append(
            f"rows are {float(1 / rate):g} s apart, slower than the frames. Check that time is in "
            "seconds and that each row is a frame's average, or S will not compare"
        )
    present = np.count_nonzero(~np.isnan(samples))
    if surplus := present - sum(int(frames.samples.sum()) for frames in stretches):
        notes.append(f"{surplus} samples came faster than the file's rate and were left out")
    return DataFile(rate, stretches, [f"{path}: {note}." for note in notes])


def _find_columns(table: Table, cell: Cell) -> tuple[int, list[int | None]]:
    """The time column, and for each of the cell's channels its column if it has one."""
    header = [from_text(name) for name in table.header.cells]

    def find(name: str, among: list[str]) -> int | None:
        if among.count(name) > 1:
            raise table.error(table.header, None, f'there are two columns "{name}".')
        return among.index(name) if name in among else None

    folded = [name.casefold() for name in header]
    time_column = find("time", folded)
    if time_column is None:
        raise table.error(table.header, None, 'the header needs a column "time", in seconds.')
    names = [channel.name for channel in cell.channels]
    # Case matters only where it is all that tells two channels, or two columns, apart.
    spellings = Counter(name.casefold() for name in names)
    columns = [
        find(name, header)
        if name in header or spellings[name.casefold()] > 1
        else find(name.casefold(), folded)
        for name in names
    ]
    if all(column is None for column in columns):
        cause = (
            f'no column is named after a channel of the cell, such as "{cell.channels[0].name}".'
        )
        raise table.error(table.header, None, cause)
    return time_column, columns


def _notes(table: Table, cell: Cell, time_column: int, columns: list[int | None]) -> Iterator[str]:
    used = {time_column, *columns}
    unused = [name for column, name in enumerate(table.header.cells) if name and column not in used]
    for channel, column in zip(cell.channels, columns, strict=True):
        if column is None:
            match = closest(channel.name, unused)
            yield f"no column for channel {channel.name}" + (
                f' (is it "{match}"?)' if match else ""
            )
    if unused:
        yield f"skipped columns that are not channels: {', '.join(unused)}"


def _time(table: Table, row: Row, column: int, previous: float) -> float:
    time = table.number(row, column)
    if not abs(time) < _LATEST:
        raise table.error(row, column, f"{row.cells[column]} is not a time in seconds.")
    if time <= previous:
        cause = f"time should rise from row to row, but {row.cells[column]} follows {previous!r}."
        raise table.error(row, column, cause)
    return time


def _sample(table: Table, row: Row, column: int | None) -> float:
    if column is None or row.cells[column].lower() in _MISSING:
        return math.nan
    return table.number(row, column)


def _rate(path: Path, times: Floats, frame_rate: Fraction) -> Fraction:
    """The file's own rate, from the steps that are not gaps."""
    if len(times) < 2:
        return frame_rate
    steps = np.diff(times)
    # Their mean, in which jitter cancels; the median alone can be over 1 % out.
    rate = 1 / float(steps[steps < 1.75 * np.median(steps)].mean())
    if not _RATES[0] <= rate <= _RATES[1]:
        cause = f"rows are {1 / rate:g} s apart. Time should be in seconds."
        raise InputError.at(path, "column time", cause)
    # With jitter of nearly half a step, some steps pass for gaps; the whole span is not misled.
    overall = (len(times) - 1) / float(times[-1] - times[0])
    if abs(overall / frame_rate - 1) <= RATE_TOLERANCE and rate < 1.1 * overall:
        return frame_rate
    multiple = frame_rate * round(rate / frame_rate)
    return multiple if abs(multiple / rate - 1) <= RATE_TOLERANCE else exact_rate(rate)


def _frame(times: list[float], samples: Floats, rate: Fraction, cell: Cell) -> Iterator[Frames]:
    grid = SampleGrid(rate, cell.window.frame_rate, times[0])
    placed = [grid.place(time, unbroken=False) for time in times]
    kept = np.array([len(frame) > 0 for frame in placed])
    numbers, values, counts = average(np.concatenate(placed), samples[kept])
    breaks = np.flatnonzero(np.diff(numbers) > cell.window.length) + 1
    for rows in np.split(np.arange(len(numbers)), breaks):
        first, last = int(numbers[rows[0]]), int(numbers[rows[-1]])
        frames = Frames.missing(first, last - first + 1, len(cell.channels))
        frames.values[numbers[rows] - first] = values[rows]
        frames.samples[numbers[rows] - first] = counts[rows]
        yield frames
