"""Keeps the window and the settings, and assesses them on request."""

from collections.abc import Mapping
from dataclasses import dataclass

from acquisition.framer import SourceState
from acquisition.frames import Flags, Floats, Frames
from config.cell import Cell, Point
from monitors.baseline import Baseline
from monitors.inputs import (
    ExcludeProbe,
    Input,
    Interrupt,
    RestoreProbe,
    SelectPoint,
    SourceChange,
    TermsCommand,
)
from monitors.level1 import ChannelChecks, Level1
from monitors.level2 import Level2, ResultChecks
from monitors.metrology.grubbs import Outliers, find_outliers
from monitors.metrology.summary import Summary
from monitors.quota import SampleQuota
from monitors.rejection import without_outliers
from monitors.roles import Casting
from monitors.series import Series
from monitors.steadiness import SteadinessCheck, SteadinessChecks
from monitors.stuck import Repeats
from monitors.tape import Tape
from monitors.terms import Terms
from monitors.watches import WatchCheck, WatchChecks
from monitors.window import Extent, Window


@dataclass(frozen=True, slots=True)
class Assessment:
    """Every check on one window.

    `cell` is as `terms` amend it. `troubled` holds the sources that are not simply live. `gating`,
    `needed` and `firm` are the channels' `Roles`.
    """

    cell: Cell
    terms: Terms
    point: Point | None
    baseline: Baseline | None
    extent: Extent
    troubled: Mapping[str, SourceState]
    gating: Flags
    needed: Flags
    firm: Flags
    channels: ChannelChecks
    steadiness: SteadinessChecks
    watches: WatchChecks
    results: ResultChecks


class Judge:
    """Starts at the cell's first point with no baseline, unless it is given other terms."""

    def __init__(self, cell: Cell, terms: Terms | None = None) -> None:
        self._stated = cell
        self._quota = SampleQuota(cell)
        self._troubled: Mapping[str, SourceState] = {}
        self._adopt(terms or Terms(next(iter(cell.points), None)))
        self._open_window()

    def apply(self, change: Input) -> None:
        """Inputs that bear on no verdict are passed over."""
        if isinstance(change, Frames):
            self.window.push(self.widened(change))
        elif isinstance(change, SourceChange):
            states = {**self._troubled, change.source: change.state}
            self._troubled = {name: each for name, each in states.items() if each != "live"}
        elif isinstance(change, TermsCommand):
            self._amend(change)
        elif isinstance(change, Interrupt) and change.cause == "restart":
            self._quota, self._troubled = SampleQuota(self._stated), {}
            self.window.clear()

    def widened(self, frames: Frames) -> Frames:
        """The next frames as the window takes them. They use up their quota of samples."""
        counted = Frames(frames.first, frames.values, self._quota.count(frames.samples))
        return self.series.widen(counted)

    def successor(self) -> "Judge":
        """A judge on the same terms, with an empty window."""
        judge = Judge(self._stated, self.terms)
        judge._troubled = self._troubled
        return judge

    def preview(self, command: TermsCommand) -> Assessment:
        """What this window would give after a change of terms."""
        judge = Judge(self._stated, self.terms.after(command))
        judge._troubled = self._troubled
        judge._refill(self.window)
        return judge.assess()

    def assess(self) -> Assessment:
        series, summary, frames = self.series, self.window.summary(), self._tape.frames
        rejected = None
        if self._cell.level1.reject_outliers:
            rejected = find_outliers(summary[series.channels])
            summary, frames = without_outliers(self.window, series, summary, frames, rejected)
        return self.check(summary, self._repeats.stuck, frames, rejected)

    def check(
        self, summary: Summary, runs: Flags, frames: Floats | None, rejected: Outliers | None
    ) -> Assessment:
        """On a window's figures, or on a stack of them as `monitors.sweep` describes."""
        series = self.series
        channels = self._level1.check(summary[series.channels], runs, rejected)
        results = self._level2.check(summary[series.parameters], frames)
        roles = self._casting.roles(results)
        return Assessment(
            cell=self._cell,
            terms=self.terms,
            point=self._point,
            baseline=self.terms.baseline,
            extent=self._extent(),
            troubled=self._troubled,
            gating=roles.gating,
            needed=roles.needed,
            firm=roles.firm,
            channels=channels,
            steadiness=self._steadiness.check(summary[series.steadiness], channels),
            watches=self._watches.check(channels, summary[series.watches], results.parameters),
            results=results,
        )

    def _amend(self, command: TermsCommand) -> None:
        self._adopt(self.terms.after(command))
        if isinstance(command, SelectPoint) or self._is_in_baseline():
            self.window.clear()
        elif isinstance(command, ExcludeProbe | RestoreProbe):
            self._refill(self.window)

    def _adopt(self, terms: Terms) -> None:
        self.terms = terms
        cell = self._cell = terms.amend(self._stated)
        self._point = cell.point(terms.point)
        self.series = Series(cell)
        self._level1 = Level1(cell, self._quota.expected, terms.baseline)
        self._steadiness = SteadinessCheck(cell)
        self._level2 = Level2(cell, self._point)
        self._watches = WatchCheck(cell, self._point)
        self._casting = Casting(cell, terms.point)

    def _open_window(self) -> None:
        length, series = self._stated.window.length, self.series
        self._tape, self._repeats = (
            Tape(length, series.parameters),
            Repeats(length, series.channels),
        )
        most = self._quota.most
        self.window = Window(length, series.width, self._tape, self._repeats, most_samples=most)

    def _refill(self, earlier: Window) -> None:
        """Parameters are averaged afresh, from the probes that they have now."""
        self._open_window()
        for held in earlier.held(self.series.channels):
            self.window.push(self.series.widen(held))

    def _is_in_baseline(self) -> bool:
        """Frames that were captured as the baseline would be judged against themselves."""
        baseline, start = self.terms.baseline, self._extent().start
        if baseline is None or baseline.start is None or baseline.end is None or start is None:
            return False
        return baseline.start - self._cell.window.seconds < start <= baseline.end

    def _extent(self) -> Extent:
        span, rules = self.window.span, self._cell.window
        if not span:
            return Extent(None, None, 0, rules.length)
        return Extent(rules.time_of(span[0]), rules.time_of(span[-1]), len(span), rules.length)
