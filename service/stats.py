"""`cellwatch stats`: n, mean and S of each numeric column of any table."""

import json
import logging
import math
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from acquisition.files.resampling import find_resampling
from acquisition.files.timecolumn import find_time
from acquisition.frames import Floats
from config.errors import InputError
from config.formats import open_table
from config.reading import ReadOptions
from config.table import Block, Column, Table, listed
from monitors.metrology.summary import Summary
from service.reading import progress_bar

Record = dict[str, Any]

_BLOCKS_A_LOOK = 8  # looking for held data costs more than reading it

_log = logging.getLogger(__name__)


def run_stats(path: Path, reading: ReadOptions, *, as_json: bool) -> None:
    channels = column_statistics(path, reading)
    if as_json:
        print(json.dumps({"channels": channels}, indent=2, allow_nan=False))
    else:
        _print_table(channels)


def column_statistics(path: Path, reading: ReadOptions) -> dict[str, Record]:
    table = open_table(path, reading)
    time = find_time(table)
    aside = {*(time.columns if time else ()), *table.skipped}
    named = [column for column in table.columns if column.is_named and column not in aside]
    sure = [column for column in named if column.kind == "number"]
    # A column that starts empty may turn out to hold readings, or remarks.
    late = [column for column in named if column.kind == "empty"]
    columns = sure + late
    if not table.head or not columns:
        raise table.error(None, None, "there is no column of numbers.")
    summary, looks, remarks = Summary.empty(len(columns)), dict[Column, str](), set[Column]()
    with progress_bar(path) as progress:
        for count, block in enumerate(table.blocks(sure, late)):
            values = np.hstack([block.numbers, _late_numbers(table, late, block, remarks)])
            summary = summary.merge(Summary.of(values, np.zeros((0, len(columns)), np.uint32)))
            for column, series in zip(columns, values.T, strict=True):
                if count % _BLOCKS_A_LOOK == 0 and (found := find_resampling(series)):
                    looks.setdefault(column, found)
            progress(block.done)
    for place in np.flatnonzero((summary.low == summary.high) & (summary.n > 2)):
        looks[columns[place]] = "constant"
    rows = zip(columns, summary.n.tolist(), numbers(summary.mean), numbers(summary.s), strict=True)
    records = {
        column: {"n": n, "mean": mean, "s": s, "unit": column.unit, "looks": looks.get(column)}
        for column, n, mean, s in rows
        if column not in remarks
    }
    kept = [column for column in table.columns if column in records]
    skipped = [
        c.label for c in table.columns if c not in records and c not in aside and not c.is_blank
    ]
    notes = ["; ".join(table.assumed + ([f"time in {time}"] if time else []))]
    notes += [f"skipped columns: {listed(skipped)}"] if skipped else []
    for look in ("held", "interpolated", "constant"):
        if names := [column.label for column in kept if looks.get(column) == look]:
            notes.append(f"these look {look}, which makes their S meaningless: {listed(names)}")
    for note in notes + table.left_out:
        _log.warning("%s: %s.", table.name, note)
    return {name: records[column] for name, column in zip(_distinct_names(kept), kept, strict=True)}


def _late_numbers(
    table: Table, late: Sequence[Column], block: Block, remarks: set[Column]
) -> Floats:
    values = np.full((len(block.lines), len(late)), np.nan)
    for place, (column, cells) in enumerate(zip(late, block.texts, strict=True)):
        if column not in remarks and any(cells):
            try:
                values[:, place] = table.numbers(block.lines.tolist(), column, cells)
            except InputError:
                remarks.add(column)
    return table.without_sentinels(values)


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
    from rich import box, console, table

    sheet = table.Table(box=box.SIMPLE_HEAD, pad_edge=False)
    for heading in ("column", "unit", "n", "mean", "S", ""):
        is_figure = heading in ("n", "mean", "S")
        sheet.add_column(heading, justify="right" if is_figure else "left", overflow="fold")
    for name, row in channels.items():
        figures = (_to_place(row[key], row["s"]) for key in ("mean", "s"))
        sheet.add_row(name, row["unit"], str(row["n"]), *figures, row["looks"])
    screen = console.Console(markup=False, emoji=False, highlight=False)
    screen.width = screen.width if screen.is_terminal else 200
    screen.print(sheet)


def _to_place(figure: float | None, s: float | None) -> str:
    """Rounded to where S has its sixth significant digit."""
    if figure is None:
        return "-"
    return f"{figure:.{max(0, 5 - math.floor(math.log10(s)))}f}" if s else f"{figure:.12g}"
