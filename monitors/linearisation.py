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
    `theta`. `causes` says why one has no figures, or cannot be judged; a stack of windows has none.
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
        inputs = estimates.inputs.T  # a row a parameter
        linear = np.ones((*inputs.shape[1:], len(self._names)), np.bool_)
        if not self._names:
            theta = np.zeros((*linear.shape, len(inputs)))
            return Tangents(np.zeros(linear.shape), theta, linear, linear, {})
        with np.errstate(all="ignore"):  # whatever is not finite gets a cause
            steps = complex_steps(inputs)
            values = self._measurement.everything(steps)
            theta = sensitivities(self._measurement.rows(values, steps)).T.swapaxes(-1, -2)
            if self._has_formulas:
                # At a singular point, even the real part of a complex step is off.
                values = self._measurement.everything(inputs)
                reach = np.hypot(estimates.bias, 2 * estimates.s)
                for w in np.ndindex(linear.shape[:-1]):
                    linear[w] = is_linear(self._measurement, inputs.T[w], theta[w], reach[w])
            else:
                values = {name: stepped.real[0] for name, stepped in values.items()}
            faults = list(self._measurement.faults(values))
        value = self._measurement.rows(values, inputs).real.T
        behind, needs = self._in_use(values)
        spoils = [[not sources.isdisjoint(each.spoilt) for sources in behind] for each in faults]
        for fault, rows in zip(faults, spoils, strict=True):
            value[np.logical_and.outer(fault.holds, rows)] = np.nan
        short = estimates.n < self._cell.window.min_frames
        fed, undefined = ~(short @ needs.T), ~np.isfinite(value)
        linear |= undefined
        unusable = undefined | ~linear
        theta[unusable] = np.nan

        def cause(row: int) -> str:
            for fault, rows in zip(faults, spoils, strict=True):
                if fault.holds and rows[row]:
                    return fault.cause
            if not fed[row]:
                names = join(self._parameters[p] for p in np.flatnonzero(needs[row] & short))
                return say("results.few_frames", names=names)
            if undefined[row]:
                return self._undefined(values, behind[row])
            return say("results.not_linear")

        explained = np.flatnonzero(unusable | ~fed).tolist() if value.ndim == 1 else []
        return Tangents(value, theta, fed, linear, {self._names[r]: cause(r) for r in explained})

    def _in_use(self, values: Mapping[str, Numbers]) -> tuple[list[set[str]], Flags]:
        """What each quantity rests on, less the branches that its choices do not take."""
        if not self._has_choices:
            return self._behind, self._needs
        behind = [self._cell.behind([n], lambda f: f.names_in_use(values)) for n in self._names]
        return behind, self._as_flags(behind)

    def _undefined(self, values: Mapping[str, Numbers], behind: set[str]) -> str:
        for name in self._cell.formulas:
            if name in behind and np.isnan(values[name]).any():
                return say("results.undefined", name=name)
        return say("results.not_finite")

    def _as_flags(self, behind: Iterable[set[str]]) -> Flags:
        flags = [[name in sources for name in self._parameters] for sources in behind]
        return np.array(flags, np.bool_).reshape(len(self._names), len(self._parameters))
