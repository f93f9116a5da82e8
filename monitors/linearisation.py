"""Values and sensitivities at the window's means, or why there are none."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from acquisition.frames import Flags, Floats
from config.catalogue import join, say
from config.cell import Cell, Point
from config.formula import Numbers
from monitors.estimates import Estimates
from monitors.metrology.linearity import is_linear
from monitors.metrology.propagation import complex_steps, sensitivities
from monitors.models.measurement import Measurement


@dataclass(frozen=True, slots=True)
class Tangents:
    """A row a quantity and a column a parameter, in SI.

    `fed` says that its parameters have enough frames. One that is not `linear` has a value but no
    `theta`. `causes` says why one has no figures, or cannot be judged.
    """

    value: Floats
    theta: Floats
    fed: Flags
    linear: Flags
    causes: dict[str, str]


class Linearisation:
    """Each quantity is taken from the parameters in one step, so shared terms cancel."""

    def __init__(self, cell: Cell, point: Point | None, names: Sequence[str]) -> None:
        self._cell, self._names = cell, tuple(names)
        self._measurement = Measurement(cell, point, names)
        self._parameters = [parameter.name for parameter in cell.parameters]
        self._behind = [cell.behind([name]) for name in names]
        self._needs = self._as_flags(self._behind)
        formulas = [cell.formulas[name] for name in cell.behind(names) if name in cell.formulas]
        self._has_formulas = bool(formulas)
        self._has_choices = any(each.names != each.firm_names for each in formulas)

    def at(self, estimates: Estimates) -> Tangents:
        count = len(self._names)
        linear = np.ones(count, np.bool_)
        if not count:
            return Tangents(np.zeros(0), np.zeros((0, len(self._parameters))), linear, linear, {})
        with np.errstate(all="ignore"):  # whatever is not finite gets a cause
            steps = complex_steps(estimates.inputs)
            values = self._measurement.everything(steps)
            stepped = self._measurement.rows(values, steps)
            value, theta = stepped[:, 0].real, sensitivities(stepped)
            if self._has_formulas:
                # At a singular point, even the real part of a complex step is off.
                values = self._measurement.everything(estimates.inputs)
                value = self._measurement.rows(values, estimates.inputs)
                reach = np.hypot(estimates.bias, 2 * estimates.s)
                linear = is_linear(self._measurement, estimates.inputs, theta, reach)
        behind, needs = self._in_use(values)
        causes = self._faults(values, behind)
        if causes:
            value[[name in causes for name in self._names]] = np.nan

        short = estimates.n < self._cell.window.min_frames
        fed = ~(needs @ short)
        for row in np.flatnonzero(~fed):
            names = join(self._parameters[column] for column in np.flatnonzero(needs[row] & short))
            causes.setdefault(self._names[row], say("results.few_frames", names=names))
        undefined = ~np.isfinite(value)
        for row in np.flatnonzero(undefined):
            causes.setdefault(self._names[row], self._undefined(values, behind[row]))
        linear |= undefined
        for row in np.flatnonzero(~linear):
            causes.setdefault(self._names[row], say("results.not_linear"))
        theta[undefined | ~linear] = np.nan
        return Tangents(value, theta, fed, linear, causes)

    def _in_use(self, values: Mapping[str, Numbers]) -> tuple[list[set[str]], Flags]:
        """What each quantity rests on, less the branches that its choices do not take."""
        if not self._has_choices:
            return self._behind, self._needs
        behind = [self._cell.behind([n], lambda f: f.names_in_use(values)) for n in self._names]
        return behind, self._as_flags(behind)

    def _faults(self, values: Mapping[str, Numbers], behind: list[set[str]]) -> dict[str, str]:
        causes: dict[str, str] = {}
        for spoilt, cause in self._measurement.faults(values).items():
            for name, sources in zip(self._names, behind, strict=True):
                if spoilt in sources:
                    causes.setdefault(name, cause)
        return causes

    def _undefined(self, values: Mapping[str, Numbers], behind: set[str]) -> str:
        for name in self._cell.formulas:
            if name in behind and np.isnan(values[name]).any():
                return say("results.undefined", name=name)
        return say("results.not_finite")

    def _as_flags(self, behind: Iterable[set[str]]) -> Flags:
        flags = [[name in sources for name in self._parameters] for sources in behind]
        return np.array(flags, np.bool_).reshape(len(self._names), len(self._parameters))
