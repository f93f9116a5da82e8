"""The scatter and the rake profiles to expect at a speed, from the windows of earlier holds."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import lru_cache

import numpy as np

from acquisition.frames import Flags, Floats
from config.cell import Cell, Point
from monitors.baseline import LearnedWindow
from monitors.models.atmosphere import flight_condition

FEWEST_WINDOWS = 5
ONE_SPEED = 0.02  # in ln speed: speeds no further apart than this give no slope

_LARGEST_MARGIN = 10  # beyond this a reference would pass anything
_LEAST_REACH = 0.05  # in ln speed, beyond the speeds that were learned
_SAME_PRESSURE, _SAME_TEMPERATURE = 0.1, 15  # of the inlet: a share, and K


@dataclass(frozen=True, slots=True)
class Expected:
    """Each array has a figure for each channel in its own unit, or NaN if none was learned here.

    `s` and `fast` are the total and the fast scatter with their margins, and `usual` and
    `usual_fast` the same without. `place` is how far a probe reads above its rake's median.
    """

    s: Floats
    fast: Floats
    usual: Floats
    usual_fast: Floats
    place: Floats


def nominal_inlet(cell: Cell, point: Point | None) -> tuple[float, float] | None:
    """The point's inlet pressure in Pa and temperature in K, if the cell has a model."""
    if cell.model is None:
        return None
    condition = flight_condition(point, 1.4)
    return float(condition.inlet_pressure), float(condition.inlet_temperature)


def serves(window: LearnedWindow, cell: Cell, point: Point | None) -> bool:
    """Whether a window was taken near enough to this point to say how its channels scatter."""
    if (inlet := nominal_inlet(cell, point)) and window.inlet:
        is_near = math.isclose(inlet[0], window.inlet[0], rel_tol=_SAME_PRESSURE)
        return is_near and abs(inlet[1] - window.inlet[1]) <= _SAME_TEMPERATURE
    # With no model a point is no flight condition, and only the speed tells its windows apart.
    return cell.engine is not None or window.point == (point.name if point else None)


def log_speeds(speeds: Floats) -> Floats:
    """A rig with no engine has no speed, so all its windows count as of one."""
    return np.log(np.where(speeds > 0, speeds, 1.0))


def log_scatter(cell: Cell, figures: Floats) -> Floats:
    """ln S, with S no less than half a step of its channel; NaN where that leaves nothing."""
    floored = np.maximum(figures, [channel.resolution / 2 for channel in cell.channels])
    return np.log(np.where(floored > 0, floored, np.nan))


def sampling_error(cell: Cell) -> float:
    """The standard deviation of ln S between windows of white noise. No channel varies less."""
    return 1 / math.sqrt(2 * (cell.window.length - 1))


class LearnedScatter:
    """Fits the windows that serve a point. A window never teaches one that it overlaps."""

    def __init__(self, cell: Cell, point: Point | None, windows: Sequence[LearnedWindow]) -> None:
        self._cell = cell
        self._windows = [window for window in windows if serves(window, cell, point)]
        spans = [(window.start, window.end) for window in self._windows]
        self._start, self._end = np.array(spans, np.float64).reshape(-1, 2).T
        self._nothing = Expected(*np.full((len(fields(Expected)), len(cell.channels)), np.nan))
        self._fit_without = lru_cache(maxsize=4)(self._fit)

    def expected(self, speed: Floats, start: Floats, end: Floats) -> Expected:
        """For a window with this mean speed and these times, or for each of a stack."""
        if len(self._windows) < FEWEST_WINDOWS:
            return self._nothing
        x = log_speeds(speed)[..., None]
        overlaps = (self._start <= end[..., None]) & (self._end >= start[..., None])
        if overlaps.ndim == 1:
            return Expected(*self._fit_without(overlaps.tobytes()).at(x))
        figures = np.empty((len(fields(Expected)), len(overlaps), len(self._cell.channels)))
        kinds, kind_of = np.unique(overlaps, axis=0, return_inverse=True)
        for kind, left_out in enumerate(kinds):
            rows = kind_of == kind
            x_rows = np.broadcast_to(x, (len(rows), 1))[rows]
            figures[:, rows] = self._fit_without(left_out.tobytes()).at(x_rows)
        return Expected(*figures)

    def _fit(self, left_out: bytes) -> "_Fit":
        return _Fit(self._cell, self._windows, ~np.frombuffer(left_out, np.bool_))


class _Fit:
    """What the `kept` windows say of every channel."""

    def __init__(self, cell: Cell, windows: Sequence[LearnedWindow], kept: Flags) -> None:
        def table(field: str) -> Floats:
            figures = np.array([getattr(window, field) for window in windows], np.float64)
            return np.where(kept[:, None], figures, np.nan)

        x = log_speeds(np.array([window.speed for window in windows], np.float64))
        # Each gating channel has two tests, which share the allowance for false alarms.
        chance = cell.level1.false_alarm / (2 * len(cell.gating_columns))
        self._total, self._fast = (
            _Lines(x, log_scatter(cell, table(field)), sampling_error(cell), chance)
            for field in ("s", "fast")
        )
        self._places = _Places(x, table("place"))

    def at(self, x: Floats) -> tuple[Floats, ...]:
        (usual, s), (usual_fast, fast) = self._total.at(x), self._fast.at(x)
        return s, fast, usual, usual_fast, np.where(np.isnan(s), np.nan, self._places.at(x))


class _Lines:
    """For each column of `y`, the least-squares line against `x` and its prediction interval."""

    @np.errstate(all="ignore")
    def __init__(self, x: Floats, y: Floats, least_error: float, chance: float) -> None:
        from scipy.special import stdtrit  # slow to load, and the other rules do without

        known = ~np.isnan(y)
        xs = np.where(known, x[:, None], np.nan)
        n = np.where(known.sum(axis=0) >= FEWEST_WINDOWS, known.sum(axis=0), np.nan)
        low, high = np.fmin.reduce(xs), np.fmax.reduce(xs)
        reach = np.maximum(_LEAST_REACH, (high - low) / 2)
        self._from, self._to = low - reach, high + reach

        self._x, self._y = np.nansum(xs, axis=0) / n, np.nansum(y, axis=0) / n
        dx, dy, has_slope = xs - self._x, y - self._y, high - low > ONE_SPEED
        self._squares = np.where(has_slope, np.nansum(dx * dx, axis=0), np.inf)
        self._slope = np.nansum(dx * dy, axis=0) / self._squares
        dof = n - 1 - has_slope
        error = np.sqrt(np.nansum((dy - self._slope * dx) ** 2, axis=0) / dof)
        self._margin = stdtrit(dof, 1 - chance) * np.maximum(error, least_error)
        self._n = n

    def at(self, x: Floats) -> tuple[Floats, Floats]:
        """The scatter that the line gives at this ln speed, and its upper limit."""
        dx = np.where((x >= self._from) & (x <= self._to), x - self._x, np.nan)
        usual = np.exp(self._y + self._slope * dx)
        margin = self._margin * np.sqrt(1 + 1 / self._n + dx * dx / self._squares)
        return usual, usual * np.exp(np.minimum(margin, math.log(_LARGEST_MARGIN)))


class _Places:
    """Each probe's place at each speed that was learned, joined by straight lines."""

    def __init__(self, x: Floats, places: Floats) -> None:
        self._width = places.shape[1]
        self._columns = np.flatnonzero(~np.isnan(places).all(axis=0))
        step = np.round((x - x.min()) / ONE_SPEED)
        groups = [step == each for each in np.unique(step)]
        self._x = np.array([x[group].mean() for group in groups])
        self._table = np.empty((len(groups), len(self._columns)))
        for place, series in enumerate(places[:, self._columns].T):
            seen = [rows for group in groups if (rows := group & ~np.isnan(series)).any()]
            speeds, means = ([each[rows].mean() for rows in seen] for each in (x, series))
            self._table[:, place] = np.interp(self._x, speeds, means)

    def at(self, x: Floats) -> Floats:
        position = np.interp(x[..., 0], self._x, np.arange(len(self._x)))
        below, above = (self._table[way(position).astype(int)] for way in (np.floor, np.ceil))
        places = np.full((*x.shape[:-1], self._width), np.nan)
        places[..., self._columns] = below + (above - below) * (position % 1)[..., None]
        return places
