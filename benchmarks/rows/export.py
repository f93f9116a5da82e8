"""Each second's window statistics from a run file into Parquet, against pandas.

pandas gives n, mean and S of the channels, as `--what channels` does. The whole export also gives
each window's limits, results and verdict. Both test the file's checksums, and pandas does not.
"""

import sqlite3
from collections.abc import Iterator
from contextlib import closing
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.rig.cells import Plant, large_plant, reference_plant
from benchmarks.rig.results import Comparison, milliseconds, require_same, times_faster
from benchmarks.rig.runs import write_run
from config.cell import Cell
from config.exporting import Content, Selection
from service.export import export_run

_WORK: dict[Content, str] = {
    "channels": "Export of n, mean and S to Parquet",
    "statistics": "Export with results and verdicts too",
}


def with_pandas(run: Path, cell: Cell, output: Path) -> None:
    with closing(sqlite3.connect(run)) as db:
        (first,) = db.execute("SELECT min(first) FROM frames").fetchone()
        stored = b"".join(
            blob for (blob,) in db.execute("SELECT readings FROM frames ORDER BY seq")
        )
    names, rate = [channel.name for channel in cell.channels], int(cell.window.frame_rate)
    values = np.frombuffer(stored).reshape(-1, len(names))
    times = pd.Index((first + np.arange(len(values))) / rate, name="time")
    frames = pd.DataFrame(values, times, pd.CategoricalIndex(names, name="name"))
    rolling = frames.rolling(cell.window.length, min_periods=1, step=rate)
    figures = {"n": rolling.count(), "mean": rolling.mean(), "S": rolling.std()}
    rows = pd.MultiIndex.from_product([times[::rate], frames.columns])
    table = pd.DataFrame({name: each.to_numpy().ravel() for name, each in figures.items()}, rows)
    table.reset_index().to_parquet(output)


def compare(name: str, plant: Plant, seconds: int, together: int) -> Iterator[Comparison]:
    run = write_run(plant, plant.frames(int(seconds * plant.cell.window.frame_rate)), together)
    mine, other = run.with_name("ours.parquet"), run.with_name("theirs.parquet")
    peer, columns = partial(with_pandas, run, plant.cell, other), ["time", "n", "mean", "S"]
    peer()
    for what, work in _WORK.items():
        export = partial(export_run, run, mine, Selection(what))
        export()
        channels = pd.read_parquet(mine).dropna(subset="n")
        # pandas adds to and subtracts from running sums, and so keeps fewer digits.
        require_same(channels[columns], pd.read_parquet(other)[columns], rtol=1e-6)
        ours, theirs = (milliseconds(side, rounds=3) / 1000 for side in (export, peer))
        yield Comparison(f"{work}, {name}", "pandas rolling", ours, theirs, "s", times_faster(1, 3))


def measure(folder: Path) -> Iterator[Comparison]:
    yield from compare("large cell, 3 min", large_plant(folder), 180, together=5)
    yield from compare("reference cell, 1 h", reference_plant(folder), 3600, together=1)
