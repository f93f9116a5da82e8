"""`cellwatch stats`: n, mean and S of each numeric column of any table."""

import logging
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from acquisition.files.resampling import Resampling, find_resampling, resampling_notes
from acquisition.files.timecolumn import find_time
from acquisition.frames import Floats
from config.columns import Block, Column
from config.errors import InputError
from config.formats import open_table
from config.quoting import listed
from config.reading import ReadOptions
from config.table import Table
from monitors.metrology.summary import Summary
from service.console import plain_console, plain_table, print_json, to_place
from service.datafiles.reading import progress_bar

Record = dict[str, Any]

_BLOCKS_A_LOOK = 8  # looking for held data costs more than reading it

_log = logging.getLogger(__name__)


def run_stats(path: Path, reading: ReadOptions, *, as_json: bool) -> None:
    channels = column_statistics(path, reading)
    if as_json:
        print_json({"channels": channels})
    else:
        _print_table(channels)


def column_statistics(path: Path, reading: ReadOptions) -> dict[str, Record]:
    table = open_table(path, reading)
    time = find_time(table)
    aside = {*(time.columns if time else ()), *table.skipped}
    columns = [column for column in table.columns if column not in aside and not column.is_blank]
    tally = _Tally(table, [column for column in columns if column.is_named])
    with progress_bar(path) as progress:
        for block in table.blocks(tally.sure, tally.late):
            tally.add(block)
            progress(block.done)
    records = tally.records()
    kept = [column for column in columns if column in records]
    notes = ["; ".join(table.assumed + ([f"time in {time}"] if time else []))]
    if skipped := [column.label for column in columns if column not in records]:
        notes.append(f"skipped columns: {listed(skipped)}")
    notes += resampling_notes((column.label, records[column]["looks"]) for column in kept)
    for note in notes + table.left_out:
        _log.warning("%s: %s.", table.name, note)
    return {name: records[column] for name, column in zip(_distinct_names(kept), kept, strict=True)}


class _Tally:
    """`late` columns start empty. They may turn out to hold readings, or remarks."""

    def __init__(self, table: Table, columns: Sequence[Column]) -> None:
        self._table = table
        self.sure = [column for column in columns if column.kind == "number"]
        self.late = [column for column in columns if column.kind == "empty"]
        self._columns = self.sure + self.late
        if not table.head or not self._columns:
            raise table.error(None, None, "there is no column of numbers.")
        self._summary, self._blocks = Summary.empty(len(self._columns)), 0
        self._looks: dict[Column, Resampling] = {}
        self._remarks: set[Column] = set()

    def add(self, block: Block) -> None:
        values = np.hstack([block.numbers, self._late_numbers(block)])
        no_samples = np.zeros((0, len(self._columns)), np.uint32)
        self._summary = self._summary.merge(Summary.of(values, no_samples))
        if self._blocks % _BLOCKS_A_LOOK == 0:
            for column, series in zip(self._columns, values.T, strict=True):
                if column not in self._looks and (look := find_resampling(series)):
                    self._looks[column] = look
        self._blocks += 1

    def records(self) -> dict[Column, Record]:
        total = self._summary
        figures = (total.n.tolist(), total.mean.tolist(), total.s.tolist())
        return {
            column: {
                "n": n,
                "mean": mean if n else None,
                "s": s if n > 1 else None,
                "unit": column.unit,
                "looks": "constant" if s == 0 and n > 2 else self._looks.get(column),
            }
            for column, n, mean, s in zip(self._columns, *figures, strict=True)
            if column not in self._remarks
        }

    def _late_numbers(self, block: Block) -> Floats:
        values = np.full((len(block.lines), len(self.late)), np.nan)
        for place, (column, cells) in enumerate(zip(self.late, block.texts, strict=True)):
            if column not in self._remarks and any(cells):
                try:
                    values[:, place] = self._table.numbers(block.lines.tolist(), column, cells)
                except InputError:
                    self._remarks.add(column)
        return self._table.without_sentinels(values)


def _distinct_names(columns: Sequence[Column]) -> list[str]:
    """A name that comes again gets its column's number."""
    seen: Counter[str] = Counter()
    names = []
    for column in columns:
        seen[column.name] += 1
        names.append(
            column.name if seen[column.name] == 1 else f"{column.name} #{column.index + 1}"
        )
    return names


def _print_table(channels: dict[str, Record]) -> None:
    headings = ("column", "unit", "n", "mean", "S", "")
    table = plain_table((heading, heading in ("n", "mean", "S")) for heading in headings)
    for name, row in channels.items():
        figures = (to_place(row[key], row["s"], digits=6) for key in ("mean", "s"))
        table.add_row(name, row["unit"], str(row["n"]), *figures, row["looks"])
    plain_console().print(table)
