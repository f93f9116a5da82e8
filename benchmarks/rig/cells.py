"""The reference cell, and a large one made from it, with steady data for either."""

import csv
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from acquisition.frames import Floats, Frames
from config.cell import Cell
from config.load import load_cell
from monitors.baseline import Baseline, LearnedWindow, as_figures
from monitors.inputs import Command, SelectPoint, SetBaseline
from monitors.learned import nominal_inlet
from monitors.learning import most_windows, with_learned
from monitors.rakes import places_in_rake
from service.baselinefile import encode_baseline

REFERENCE = Path(__file__).parents[2] / "tests" / "reference"
POINT = "cruise"
T0 = 1_800_000_000  # s, the centre of the first frame
RATE, FRAME_RATE, BLOCK = 1000, 100, 50  # of the large cell: Hz, Hz, samples

_MARGIN = 1.5  # of S0 over the true scatter, so that the verdict stays valid


@dataclass(frozen=True, slots=True)
class Plant:
    """A cell at its cruise point. `scatter` is that of a frame."""

    path: Path
    cell: Cell
    level: Floats
    scatter: Floats

    @property
    def baseline(self) -> Baseline:
        """Under the running rule it has as many learned windows as a baseline can hold."""
        cell, s0 = self.cell, tuple(map(float, _MARGIN * self.scatter))
        preload = Baseline("bench", (10**5,) * len(s0), s0)
        if cell.level1.rule != "running" or cell.engine is None:
            return preload
        speed, inlet = self.level[cell.engine.column], nominal_inlet(cell, cell.point(POINT))
        places = as_figures(places_in_rake(cell, self.level))
        windows = [
            LearnedWindow("bench", None, POINT, None, None, float(each), inlet, s0, s0, places)
            for each in np.linspace(0.8 * speed, speed, most_windows(cell))
        ]
        return with_learned(cell, preload, windows)

    @property
    def opening(self) -> list[Command]:
        return [SelectPoint(POINT), SetBaseline(self.baseline)]

    def write_baseline(self) -> Path:
        path = self.path.with_name("baseline.json")
        path.write_bytes(encode_baseline(self.cell, self.baseline, None, "bench", T0, ""))
        return path

    def noise(self, rows: int, averaged: int = 1) -> Floats:
        """Rows of which `averaged` make a frame."""
        normal = np.random.default_rng(0).standard_normal((rows, len(self.level)))
        readings: Floats = self.level + self.scatter * np.sqrt(averaged) * normal
        return readings

    def frames(self, count: int) -> Frames:
        rate, samples = self.cell.window.frame_rate, np.empty((count, len(self.level)), np.uint32)
        for source in self.cell.sources:
            samples[:, source.columns] = source.rate // rate
        return Frames(int(T0 * rate), self.noise(count), samples)


def reference_plant(folder: Path, ports: list[int] | None = None) -> Plant:
    text, spare = (REFERENCE / "cell.toml").read_text(), iter(ports or [])
    if ports:
        text = re.sub(r"127\.0\.0\.1:\d+", lambda _: f"127.0.0.1:{next(spare)}", text)
    return _plant(folder, text, (REFERENCE / "channels.csv").read_text())


def large_plant(
    folder: Path, url: str = "tcp://127.0.0.1:5601", *, channels: int = 2000, seconds: int = 10
) -> Plant:
    """The reference cell's model and channels, and more channels like them, all from one DAQ."""
    text = (REFERENCE / "cell.toml").read_text()
    text = re.sub(r"\[sources\.\w+\]\n.+\n.+\n", "", text)
    text = text.replace("frame_rate = 5", f"frame_rate = {FRAME_RATE}")
    text = text.replace("seconds = 60", f"seconds = {seconds}")
    text += f'\n[sources.daq]\nurl = "{url}"\nrate = {RATE}\n'
    header, *rows = csv.reader((REFERENCE / "channels.csv").read_text().splitlines())
    lines = [",".join(header[:6])]
    for column in range(channels):
        name, _, *rest = rows[column % len(rows)][:6]
        lines.append(",".join([name if column < len(rows) else f"X{column}", "daq", *rest]))
    return _plant(folder, text, "\n".join(lines))


def _plant(folder: Path, text: str, table: str) -> Plant:
    (folder / "channels.csv").write_text(table)
    (path := folder / "cell.toml").write_text(text)
    cell = load_cell(path)
    steady = np.loadtxt(REFERENCE / "cruise-steady.csv", delimiter=",", skiprows=1)[:, 1:]
    like = np.arange(len(cell.channels)) % steady.shape[1]
    return Plant(path, cell, steady.mean(axis=0)[like], steady.std(axis=0)[like])
