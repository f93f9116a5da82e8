"""A source drafted from the columns of a data file."""

import logging
from dataclasses import replace
from pathlib import Path

from acquisition.datafile import DataFile
from acquisition.files.timecolumn import find_time
from config.formats import open_table
from config.headings import as_force, find_unit
from config.quoting import listed
from config.reading import ReadOptions
from service.datafiles.reading import notes_logged
from service.init.draft import DraftSource, draft_cell, draft_files

_USUAL_RATE = 5  # Hz: what the file's stamps are first held against

_log = logging.getLogger(__name__)


def source_of_file(path: Path, reading: ReadOptions) -> DraftSource:
    table = open_table(path, reading)
    time = find_time(table)
    aside = {*(time.columns if time else ()), *table.skipped}
    units: dict[str, str] = {}
    unknown = []
    for column in table.columns:
        if column.kind == "number" and column.is_named and column not in aside:
            unit = find_unit(column.unit or "")
            if as_force(unit) != unit:
                _log.warning("%s: took %s as lbf. For a mass, write lbm.", path, column.heading)
                unit = as_force(unit)
            units.setdefault(column.name, unit.text if unit else "")
            unknown += [] if unit else [f"{column.name} ({column.unit})"]
    if not units:
        raise table.error(None, None, "there is no column of numbers.")
    source = DraftSource("daq", None, _USUAL_RATE, units)
    source = replace(source, rate=float(f"{float(_open(path, source, reading).rate):.6g}"))
    with notes_logged(data := _open(path, source, reading)):
        next(data.frames(), None)  # what would stop a check is better met now
    if unknown:
        _log.warning("%s: these units are not known, and were left out: %s.", path, listed(unknown))
    return source


def _open(path: Path, source: DraftSource, reading: ReadOptions) -> DataFile:
    return DataFile(path, draft_cell(draft_files("", [source])), reading)
