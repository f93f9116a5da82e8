"""A source and a cell drafted from the columns of a data file."""

import logging
import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from acquisition.datafile import DataFile
from acquisition.files.timecolumn import find_time
from acquisition.frames import Floats, Frames
from config.channel import Channel
from config.columns import Column
from config.formats import open_table
from config.headings import as_force, find_unit
from config.quoting import listed
from config.reading import ReadOptions
from config.table import Table
from service.datafiles.reading import notes_logged, read_frames
from service.init.draft import USUAL_COVERAGE, Draft, DraftSource, draft_cell, draft_files
from service.init.guesses import guess_engine, is_demand, resolution_of, varies

_USUAL_RATE = 5  # Hz: what the file's stamps are first held against
_MOST_VALUES = 20_000_000
_MOST_MISSING = 0.1

_log = logging.getLogger(__name__)


def draft_of_file(path: Path, reading: ReadOptions) -> tuple[DraftSource, Draft]:
    """Its columns as one source, and what their readings say of the cell."""
    table = open_table(path, reading)
    time = find_time(table)
    aside = {*(time.columns if time else ()), *table.skipped}
    units: dict[str, str] = {}
    columns: dict[str, Column] = {}
    unknown = []
    for column in table.columns:
        if column.kind == "number" and column.is_named and column not in aside:
            unit = find_unit(column.unit or "")
            if as_force(unit) != unit:
                _log.warning("%s: took %s as lbf. For a mass, write lbm.", path, column.heading)
                unit = as_force(unit)
            units.setdefault(column.name, unit.text if unit else "")
            columns.setdefault(column.name, column)
            unknown += [] if unit else [f"{column.name} ({column.unit})"]
    if not units:
        raise table.error(None, None, "there is no column of numbers.")
    source = DraftSource("daq", None, _USUAL_RATE, units)
    source = replace(source, rate=float(f"{float(_open(path, source, reading).rate):.6g}"))
    cell = draft_cell(draft_files("", [source]))
    with notes_logged(data := DataFile(path, cell, reading)):
        frames = _first_frames(data, len(units))
    if unknown:
        _log.warning("%s: these units are not known, and were left out: %s.", path, listed(unknown))
    # A frame may be an average, so the steps are taken from the rows themselves.
    rows = _first_rows(table, list(columns.values()))
    resolutions = dict(zip(units, map(resolution_of, rows.T), strict=True))
    channels = [replace(each, resolution=resolutions[each.name] or 0) for each in cell.channels]
    coverage = _coverage(frames, float(data.rate / cell.window.frame_rate))
    engine = guess_engine(channels, frames.values, float(cell.window.frame_rate), coverage)
    held = frames.values[engine.held] if engine else frames.values
    held = held[~np.isnan(held).all(axis=1)]
    ungated = {
        channel.name: why
        for channel, readings in zip(channels, held.T, strict=True)
        if (why := _why_not_gating(channel, readings))
        and not (engine and channel.name == engine.speed)
    }
    return source, Draft(
        engine, resolutions, ungated if len(ungated) < len(units) else {}, coverage
    )


def _why_not_gating(channel: Channel, readings: Floats) -> str | None:
    """Why a channel with these frames would fail, or says nothing of the engine, if so."""
    if is_demand(channel):
        return "A demand, not a measurement"
    if np.isnan(readings).sum() > _MOST_MISSING * len(readings):
        return "Often missing in the log"
    return None if varies(readings[: len(readings) // 2 + 1]) else "Mostly constant in the log"


def _coverage(frames: Frames, samples_a_frame: float) -> float:
    """The share of its samples to ask of a window. An uneven logger fills far less than all."""
    usual = frames.samples.max(axis=1).mean() / samples_a_frame
    return USUAL_COVERAGE if usual > 0.95 else max(0.2, math.floor(8 * usual) / 10)


def _first_frames(data: DataFile, width: int) -> Frames:
    """Numbered from 0. One missing frame stands for each gap that is longer than a window."""
    parts: list[Frames] = []
    stop, room = None, _MOST_VALUES
    for frames in read_frames(data):
        parts += [Frames.missing(0, 1, width)] if stop not in (None, frames.first) else []
        parts.append(frames)
        stop, room = frames.stop, room - frames.values.size
        if room < 0:
            _log.warning("%s: it is long, so the guesses rest on its first part.", data.name)
            break
    values, samples = zip(*((part.values, part.samples) for part in parts), strict=True)
    return Frames(0, np.concatenate(values), np.concatenate(samples))


def _first_rows(table: Table, columns: Sequence[Column]) -> Floats:
    parts, room = [], _MOST_VALUES
    for block in table.blocks(columns, []):
        parts.append(block.numbers)
        if (room := room - block.numbers.size) < 0:
            break
    return np.concatenate(parts)


def _open(path: Path, source: DraftSource, reading: ReadOptions) -> DataFile:
    return DataFile(path, draft_cell(draft_files("", [source])), reading)
