"""Level 2: each result's error limit against the limit agreed for the point."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache

import numpy as np

from acquisition.frames import Flags, Floats
from config.catalogue import join, say
from config.cell import Cell, Point
from monitors.calibrated import CalibratedRanges
from monitors.estimates import Estimates, Estimator
from monitors.linearisation import Linearisation
from monitors.metrology.gum import GumFigures, combine, random_part, systematic_part
from monitors.metrology.propagation import ErrorBudget, propagate, t95, weighted
from monitors.metrology.summary import Summary
from monitors.outcome import Outcome


@dataclass(frozen=True, slots=True)
class ResultChecks:
    """An entry a result, in its reported unit; `theta` is in that unit per SI unit of a parameter.

    `figure` is what the cell's gate holds against `limit`: the error limit, or U95. Percentages
    are of `magnitude`, which is |value| from absolute zero. `fed`, `linear` and `causes` are as
    in `Tangents`. The `extrapolated` results have figures, but no proven bias limit.
    """

    names: tuple[str, ...]
    parameters: Estimates
    value: Floats
    magnitude: Floats
    theta: Floats
    budget: ErrorBudget
    gated_by_gum: bool
    figure: Floats
    limited: Flags
    limit: Floats
    limit_pct: Floats
    fed: Flags
    linear: Flags
    causes: dict[str, str]
    extrapolated: Flags
    outcome: Outcome
    _gum: Callable[[], GumFigures]

    @property
    def gum(self) -> GumFigures:
        """These take a pass over the window, so they are worked out when first asked for."""
        return self._gum()

    @property
    def error_limit_pct(self) -> Floats:
        return self.percent(self.budget.error_limit)

    @property
    def bias_floor(self) -> Floats:
        """What `figure` would be with no scatter at all."""
        return t95(np.array(np.inf)) * self.gum.b if self.gated_by_gum else self.budget.b

    def percent(self, figures: Floats) -> Floats:
        return _percent(figures, self.magnitude)


class Level2:
    def __init__(self, cell: Cell, point: Point | None) -> None:
        self._cell = cell
        self._names = names = tuple(cell.result_units)
        self._estimator = Estimator(cell)
        self._ranges = CalibratedRanges(cell)
        self._linearisation = Linearisation(cell, point, names)
        self._factor = np.array([result.unit.factor for result in cell.results])
        self._offset = np.array([result.unit.offset for result in cell.results])
        relative, absolute = (point.limits_pct, point.absolute_limits) if point else ({}, {})
        self._limit_pct = np.array([relative.get(name, np.nan) for name in names])
        self._absolute_limit = np.array([absolute.get(name, np.nan) for name in names])
        self._is_absolute = ~np.isnan(self._absolute_limit)
        self._limited = self._is_absolute | ~np.isnan(self._limit_pct)

    def check(self, measured: Summary, frames: Floats | None) -> ResultChecks:
        """`frames` has a column a measured parameter. It is kept, so it must never change."""
        n = measured.n.astype(np.float64)
        return self._judge(self._estimator.estimate(measured.mean, measured.s, n, frames))

    def predict(self, values: Mapping[str, float], s: Mapping[str, float], n: int) -> ResultChecks:
        """For `n` independent frames, from each measured parameter's value and S a frame, in SI.

        A parameter that is left out of either is unknown, as if it had no frames.
        """
        names = [parameter.name for parameter in self._cell.parameters if parameter.columns]
        mean, scatter = (
            np.array([each.get(name, np.nan) for name in names]) for each in (values, s)
        )
        counts = np.where(np.isnan(mean + scatter), 0.0, n)
        return self._judge(self._estimator.estimate(mean, scatter, counts, None))

    def _judge(self, estimates: Estimates) -> ResultChecks:
        tangents = self._linearisation.at(estimates)
        theta = tangents.theta / self._factor[:, None]
        magnitude = np.abs(tangents.value) / self._factor
        gum = cache(lambda: self._gum(theta, estimates))
        gated_by_gum, is_absolute = self._cell.gate == "gum", self._is_absolute
        with np.errstate(all="ignore"):  # whatever is not finite gets a cause below
            budget = propagate(theta, estimates.s, estimates.dof, estimates.bias)
            figure = gum().u95 if gated_by_gum else budget.error_limit
            limit = np.where(is_absolute, self._absolute_limit, self._limit_pct / 100 * magnitude)
        exceeded = self._ranges.exceeded(estimates.value, theta)
        extrapolated = np.asarray(exceeded.any(axis=-1))
        judgeable = np.isfinite(figure) & (is_absolute | (magnitude > 0)) & ~extrapolated
        causes = tangents.causes
        for row in np.flatnonzero(~judgeable) if judgeable.ndim == 1 else ():
            cause = say("results.zero") if magnitude[row] == 0 else say("results.not_finite")
            if extrapolated[row]:
                names = (self._cell.parameters[p].name for p in np.flatnonzero(exceeded[row]))
                cause = say("results.extrapolated", names=join(names))
            causes.setdefault(self._names[row], cause)
        return ResultChecks(
            names=self._names,
            parameters=estimates,
            value=(tangents.value - self._offset) / self._factor,
            magnitude=magnitude,
            theta=theta,
            budget=budget,
            gated_by_gum=gated_by_gum,
            figure=figure,
            limited=self._limited,
            limit=limit,
            limit_pct=np.where(is_absolute, _percent(limit, magnitude), self._limit_pct),
            fed=tangents.fed,
            linear=tangents.linear,
            causes=causes,
            extrapolated=extrapolated,
            outcome=Outcome.of(figure, limit, tangents.fed & judgeable),
            _gum=gum,
        )

    @np.errstate(all="ignore")
    def _gum(self, theta: Floats, estimates: Estimates) -> GumFigures:
        measured = self._estimator.measured
        if estimates.frames is not None and len(theta):
            n_eff, s = random_part(theta[:, measured], estimates.frames)
            s[np.isnan(weighted(theta, estimates.s)).any(axis=1)] = np.nan  # a lone frame has no S
        else:
            n = estimates.n[measured].max(initial=2)
            of_mean = estimates.s / (1 if self._cell.precision == "mean" else np.sqrt(n))
            n_eff, s = np.full(len(theta), n), np.sqrt((weighted(theta, of_mean) ** 2).sum(axis=1))
        own, shared = self._estimator.bias_sources(estimates.value)
        return combine(n_eff, s, systematic_part(theta, own, shared))


def _percent(figures: Floats, magnitude: Floats) -> Floats:
    with np.errstate(all="ignore"):
        return 100 * figures / magnitude
