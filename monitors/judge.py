"""Keeps the window and the settings, and assesses them on request."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from acquisition.framer import SourceState
from acquisition.frames import Flags, Frames
from config.cell import Cell, Point
from monitors.baseline import Baseline
from monitors.inputs import Input, SelectPoint, SetBaseline, SourceChange
from monitors.level1 import ChannelChecks, Level1
from monitors.level2 import Level2, ResultChecks
from monitors.series import Series
from monitors.steadiness import SteadinessCheck, SteadinessChecks
from monitors.window import Extent, Window


@dataclass(frozen=True, slots=True)
class Assessment:
    """Every check on one window.

    `gating` channels decide level 1; `needed` ones, which take in the steadiness channels, must
    have data. `troubled` holds the sources that are not simply live.
    """

    cell: Cell
    point: Point | None
    baseline: Baseline | None
    extent: Extent
    troubled: Mapping[str, SourceState]
    gating: Flags
    needed: Flags
    channels: ChannelChecks
    steadiness: SteadinessChecks
    results: ResultChecks


class Judge:
    """Starts at the cell's first point, with no baseline."""

    def __init__(self, cell: Cell) -> None:
        self._cell = cell
        self.series = Series(cell)
        self.window = Window(cell.window.length, self.series.width)
        self._point = cell.point(None)
        self._baseline: Baseline | None = None
        self._troubled: Mapping[str, SourceState] = {}
        self._level1 = Level1(cell, self.series.quota.expected, None)
        self._steadiness = SteadinessCheck(cell)
        self._level2 = Level2(cell, self._point)
        columns = np.arange(len(cell.channels))
        self._gating = np.isin(columns, cell.gating_columns)
        self._needed = np.isin(columns, cell.needed_columns)

    def apply(self, change: Input) -> None:
        match change:
            case Frames():
                self.window.push(self.series.widen(change))
            case SetBaseline(baseline):
                self._baseline = baseline
                self._level1 = Level1(self._cell, self.series.quota.expected, baseline)
            case SelectPoint(name):
                self._point = self._cell.point(name)
                self._level2 = Level2(self._cell, self._point)
                self.window.clear()
            case SourceChange(source, state):
                states = {**self._troubled, source: state}
                self._troubled = {name: each for name, each in states.items() if each != "live"}

    def assess(self) -> Assessment:
        summary = self.window.summary()
        channels = self._level1.check(summary[self.series.channels])
        return Assessment(
            cell=self._cell,
            point=self._point,
            baseline=self._baseline,
            extent=self._extent(),
            troubled=self._troubled,
            gating=self._gating,
            needed=self._needed,
            channels=channels,
            steadiness=self._steadiness.check(summary[self.series.steadiness], channels),
            results=self._level2.check(summary[self.series.parameters]),
        )

    def _extent(self) -> Extent:
        span, rules = self.window.span, self._cell.window
        if not span:
            return Extent(None, None, 0, rules.length)
        return Extent(rules.time_of(span[0]), rules.time_of(span[-1]), len(span), rules.length)
