"""Watches: further conditions on a recording, of the same standing as steadiness."""

import math
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple, assert_never

import numpy as np

from acquisition.frames import Flags, Floats, Integers
from config.cell import Cell, Point
from config.watch import Agreement, Bounds, Spread, Target, Watch
from monitors.estimates import Estimates
from monitors.level1 import ChannelChecks
from monitors.linearisation import Linearisation
from monitors.metrology.propagation import propagate
from monitors.metrology.summary import Summary
from monitors.models.atmosphere import flight_condition
from monitors.outcome import Outcome


@dataclass(frozen=True, slots=True)
class WatchChecks:
    """An entry a watch, in its unit. The outcome's ratio is 1 at the limit, whatever the kind.

    `fed` says that it applies and that its channels have enough data. A `breached` one has seen a
    frame that no later frame can make up for.
    """

    figure: Floats
    limit: Floats
    applies: Flags
    fed: Flags
    frozen: Flags
    breached: Flags
    outcome: Outcome


_NO_FLAGS, _NO_FIGURES = np.zeros(0, np.bool_), np.zeros(0)
_NO_OUTCOME = Outcome(_NO_FLAGS, _NO_FLAGS, _NO_FIGURES)
_NONE = WatchChecks(
    _NO_FIGURES, _NO_FIGURES, _NO_FLAGS, _NO_FLAGS, _NO_FLAGS, _NO_FLAGS, _NO_OUTCOME
)


class Reading(NamedTuple):
    figure: float
    limit: float
    ratio: float

    @classmethod
    def of(cls, figure: float, limit: float) -> "Reading":
        return cls(figure, limit, 0.0 if figure == limit == 0 else np.divide(figure, limit))


def spread(means: Floats) -> float:
    """(max − min) / mean in per cent; NaN unless the mean is above zero, as absolute values are."""
    return float(100 * np.ptp(means) / means.mean()) if means.mean() > 0 else math.nan


def nearer_bound(low: float, high: float, minimum: float, maximum: float) -> Reading:
    """The ratio is 0 midway between two bounds; with one, as far inside it as it is from zero."""
    scale = (maximum - minimum) / 2
    if math.isinf(scale):
        scale = min(abs(minimum), abs(maximum)) or 1.0
    over, under = high - maximum, minimum - low
    if math.isinf(minimum) or over >= under:
        return Reading(high, maximum, np.maximum(0, 1 + over / scale))
    return Reading(low, minimum, np.maximum(0, 1 + under / scale))


def worst_pair(value: Floats, theta: Floats, s: Floats, dof: Floats, bias: Floats) -> Reading:
    """The two values whose difference is largest against its own error limit."""
    first, second = np.array(list(combinations(range(len(value)), 2))).T
    differences = np.abs(value[first] - value[second])
    limits = propagate(theta[first] - theta[second], s, dof, bias).error_limit
    worst = np.argmax(np.where(differences == 0, 0, differences / limits))  # a NaN comes first
    return Reading.of(differences[worst], limits[worst])


class WatchCheck:
    def __init__(self, cell: Cell, point: Point | None) -> None:
        self._cell, watches = cell, cell.watches
        here = point.name if point else None
        self._applies = np.array([w.applies_at(here) for w in watches], np.bool_)
        self._factor = np.array([channel.unit.factor for channel in cell.channels])
        self._offset = np.array([channel.unit.offset for channel in cell.channels])
        self._place_of = {each.name: place for place, each in enumerate(cell.parameters)}
        self._series_of = {w.name: row for row, w in enumerate(w for w in watches if w.formula)}
        self._targets = {w.name: _target(cell, point, w) for w in watches}
        self._compared = {
            watch.name: Linearisation(cell, point, watch.names)
            for watch in watches
            if isinstance(watch.rule, Agreement) and watch.names
        }
        self._uses = np.zeros((len(watches), len(cell.channels)), np.bool_)
        for row, watch in enumerate(watches):
            firm = cell.behind(watch.names, lambda formula: formula.firm_names)
            behind = (c for each in cell.parameters if each.name in firm for c in each.columns)
            self._uses[row, [*watch.columns, *behind]] = True
        # A reference counts by its mean, which later frames can move.
        self._by_frame = np.array(
            [isinstance(w.rule, Bounds) and w.rule.extreme and not w.reference for w in watches],
            np.bool_,
        )

    def check(self, channels: ChannelChecks, formulas: Summary, given: Estimates) -> WatchChecks:
        if not self._cell.watches:
            return _NONE
        readings = np.full((3, len(self._applies)), np.nan)
        fed = self._applies & ~(self._uses @ ~channels.enough)
        judged = fed.copy()
        with np.errstate(all="ignore"):
            for row in np.flatnonzero(self._applies):
                watch = self._cell.watches[row]
                readings[:, row] = self._read(watch, channels, formulas, given)
                if watch.formula:
                    n = formulas.n[self._series_of[watch.name]]
                    judged[row] &= self._is_mostly_defined(n, channels.n[self._uses[row]])
        figure, limit, ratio = readings
        frozen = self._uses @ channels.frozen
        # What a frozen channel reads is no evidence, so with one a watch can fail but not pass.
        outcome = Outcome.of(ratio, np.ones(len(ratio)), judged & (~frozen | (ratio > 1)))
        breached = self._by_frame & (ratio > 1)
        return WatchChecks(figure, limit, self._applies, fed, frozen, breached, outcome)

    def _is_mostly_defined(self, n: int, of_channels: Integers) -> bool:
        rules = self._cell.window
        fewest = of_channels.min() if len(of_channels) else 0
        return bool(n >= max(rules.min_frames, rules.min_coverage * fewest))

    def _read(
        self, watch: Watch, channels: ChannelChecks, formulas: Summary, given: Estimates
    ) -> Reading:
        rule, unit = watch.rule, watch.unit
        if isinstance(rule, Agreement):
            figure, limit, ratio = self._agreement(watch, rule, channels, given)
            return Reading(figure / unit.factor, limit / unit.factor, ratio)
        low, means, high = self._levels(watch, channels.summary, formulas, given)
        mean = means.mean()
        match rule:
            case Spread():
                return Reading.of(spread(means), rule.limit)
            case Target():
                target = self._targets[watch.name]
                scale = (abs(target) / 100 or math.nan) if rule.is_relative else unit.factor
                return Reading.of(abs(mean - target) / scale, rule.limit)
            case Bounds():
                ends = (low.min(), high.max()) if rule.extreme else (mean, mean)
                return nearer_bound(*map(unit.from_si, (*ends, rule.minimum, rule.maximum)))
            case _:
                assert_never(rule)

    def _levels(
        self, watch: Watch, channels: Summary, formulas: Summary, given: Estimates
    ) -> Floats:
        """Rows of lowest frames, means and highest frames in SI; a column a probe."""
        series, places = channels, list(watch.columns)
        if watch.formula:
            series, places = formulas, [self._series_of[watch.name]]
        levels = np.array([series.low[places], series.centre[places], series.high[places]])
        levels[:, series.n[places] == 0] = np.nan
        if not watch.formula:
            levels = levels * self._factor[places] + self._offset[places]
        return levels + (given.value[self._place_of[watch.reference]] if watch.reference else 0)

    def _agreement(
        self, watch: Watch, rule: Agreement, channels: ChannelChecks, given: Estimates
    ) -> Reading:
        if rule.compared:
            tangents = self._compared[watch.name].at(given)
            value = np.where(tangents.fed, tangents.value, np.nan)
            return worst_pair(value, tangents.theta, given.s, given.dof, given.bias)
        columns = list(watch.columns)
        factor, n = self._factor[columns], channels.n[columns].astype(np.float64)
        means = channels.mean[columns] * factor + self._offset[columns]
        s = channels.s[columns] * factor / (np.sqrt(n) if self._cell.precision == "mean" else 1)
        bias = [
            math.hypot(*(element.at(mean) for element in rule.bias[column]))
            for column, mean in zip(columns, means, strict=True)
        ]
        return worst_pair(means, np.eye(len(means)), s, np.maximum(n - 1, 1), np.array(bias))


def _target(cell: Cell, point: Point | None, watch: Watch) -> float:
    """In SI; NaN if the watch has none at this point."""
    if not isinstance(watch.rule, Target):
        return math.nan
    target = point.targets.get(watch.name, watch.rule.value) if point else watch.rule.value
    if isinstance(target, str):
        gamma = next((p.value for p in cell.parameters if cell.model and p.name == "gamma"), None)
        return float(getattr(flight_condition(point, gamma or 1.4), target))
    return math.nan if target is None else target
