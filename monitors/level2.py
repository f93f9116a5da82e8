"""Level 2: each result's error limit against the limit agreed for the point."""

from dataclasses import dataclass

import numpy as np

from acquisition.frames import Flags, Floats
from config.cell import Cell, Point
from config.units import parse_unit
from monitors.metrology.propagation import ErrorBudget, complex_steps, propagate, sensitivities
from monitors.metrology.summary import Summary
from monitors.models import altitude_cell
from monitors.outcome import Outcome


@dataclass(frozen=True, slots=True)
class ResultChecks:
    """An entry a result, in its reported unit.

    `fed` says that its parameters have enough frames. `causes` says why a result has no figures,
    or cannot be judged.
    """

    names: tuple[str, ...]
    value: Floats
    budget: ErrorBudget
    error_limit_pct: Floats
    limit_pct: Floats
    fed: Flags
    causes: dict[str, str]
    outcome: Outcome

    @property
    def limited(self) -> Flags:
        return ~np.isnan(self.limit_pct)


class Level2:
    """Every result is propagated from the parameters in one step, so shared terms cancel."""

    def __init__(self, cell: Cell, point: Point | None) -> None:
        self._cell, self._point = cell, point
        units = cell.results
        self._results = tuple(units)
        self._si_factor = np.array([parse_unit(unit).factor for unit in units.values()])
        limits = point.limits_pct if point else {}
        self._limit_pct = np.array([limits.get(name, np.nan) for name in units])

        parameters = cell.parameters
        self._names = [parameter.name for parameter in parameters]
        self._measured = np.array([bool(parameter.columns) for parameter in parameters], np.bool_)
        self._constants = np.array([parameter.value for parameter in parameters], np.float64)
        self._absolute_bias = np.array([sum(b.absolute**2 for b in p.bias) for p in parameters])
        self._relative_bias = np.array([sum(b.relative**2 for b in p.bias) for p in parameters])
        self._needs = np.array(
            [[name in altitude_cell.NEEDS[result] for name in self._names] for result in units],
            np.bool_,
        ).reshape(len(units), len(parameters))

    def check(self, measured: Summary) -> ResultChecks:
        x, s, n = self._parameters(measured)
        bias = np.sqrt(self._absolute_bias + self._relative_bias * x * x)
        with np.errstate(all="ignore"):  # whatever is not finite gets a cause below
            value, theta, causes = self._evaluate(x)
            budget = propagate(theta, s, np.maximum(n - 1, 1), bias)
            error_limit_pct = 100 * budget.error_limit / np.abs(value)
        short = n < self._cell.window.min_frames
        fed = ~(self._needs @ short)
        for row in np.flatnonzero(~fed):
            names = (self._names[column] for column in np.flatnonzero(self._needs[row] & short))
            causes.setdefault(self._results[row], f"too few frames of {', '.join(names)}")
        finite = np.isfinite(error_limit_pct)
        for row in np.flatnonzero(~finite):
            cause = "its value is zero" if value[row] == 0 else "its figures are not finite"
            causes.setdefault(self._results[row], cause)
        outcome = Outcome.of(error_limit_pct, self._limit_pct, fed & finite)
        return ResultChecks(
            self._results, value, budget, error_limit_pct, self._limit_pct, fed, causes, outcome
        )

    def _parameters(self, measured: Summary) -> tuple[Floats, Floats, Floats]:
        """Each parameter's value, S and frame count. A constant is known from endless frames."""
        x, s, n = (
            self._constants.copy(),
            np.zeros(len(self._names)),
            np.full(len(self._names), np.inf),
        )
        x[self._measured], s[self._measured], n[self._measured] = (
            measured.mean,
            measured.s,
            measured.n,
        )
        if self._cell.precision == "mean":
            s /= np.sqrt(np.maximum(n, 1))
        return x, s, n

    def _evaluate(self, x: Floats) -> tuple[Floats, Floats, dict[str, str]]:
        """The results and their sensitivities, NaN where the model does not hold."""
        if not self._results or self._point is None:
            return np.zeros(0), np.zeros((0, len(x))), {}
        stepped = dict(zip(self._names, complex_steps(x), strict=True))
        by_name, causes = altitude_cell.evaluate(stepped, self._point)
        results = np.array([by_name[name] for name in self._results]) / self._si_factor[:, None]
        results[[name in causes for name in self._results]] = complex(np.nan, np.nan)
        return results[:, 0].real, sensitivities(results), causes
