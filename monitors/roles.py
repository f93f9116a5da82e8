"""Which channels bear on the verdict."""

from dataclasses import dataclass

import numpy as np

from acquisition.frames import Flags
from config.cell import Cell
from monitors.level2 import ResultChecks


@dataclass(frozen=True, slots=True)
class Roles:
    """`gating` channels decide level 1; `needed` ones, which may be more, must have data.

    The role of a `firm` channel is the same whichever way the formulas' choices fall.
    """

    gating: Flags
    needed: Flags
    firm: Flags


class Casting:
    """A meter that a choice by range leaves idle may be shut off or over range, so has no say."""

    def __init__(self, cell: Cell, point: str | None) -> None:
        self._cell = cell
        watches = [watch for watch in cell.watches if watch.applies_at(point)]
        groups = [entry.columns for entry in cell.steadiness] + [each.columns for each in watches]
        self._watched = self._flags([column for group in groups for column in group])
        used = {name for formula in cell.formulas.values() for name in formula.names}
        self._roots = [each.name for each in cell.parameters if each.name not in used]
        self._roots += [*cell.result_units, *(name for watch in watches for name in watch.names)]
        gating = self._flags(cell.gating_columns)
        feeding = self._feeding({each.name for each in cell.parameters}) & bool(cell.results)
        certain = self._feeding(cell.behind(self._roots, lambda formula: formula.firm_names))
        self._usual = Roles(gating, gating | feeding | self._watched, certain | ~feeding)
        stated = np.array([channel.gating is not None for channel in cell.channels])
        self._gates_anyway, self._may_gate = gating & stated, gating

    def roles(self, results: ResultChecks) -> Roles:
        if self._usual.firm.all():
            return self._usual
        names = (parameter.name for parameter in self._cell.parameters)
        values = dict(zip(names, results.parameters.value.T, strict=True))
        for result, value in zip(self._cell.results, results.value.T, strict=True):
            values[result.name] = value * result.unit.factor + result.unit.offset
        in_use = self._feeding(self._cell.behind(self._roots, lambda f: f.names_in_use(values)))
        gating = (in_use & self._may_gate) | self._gates_anyway
        return Roles(gating, gating | in_use | self._watched, self._usual.firm)

    def _feeding(self, names: set[str]) -> Flags:
        fed = (each for each in self._cell.parameters if each.name in names)
        return self._flags([column for parameter in fed for column in parameter.columns])

    def _flags(self, columns: list[int]) -> Flags:
        return np.isin(np.arange(len(self._cell.channels)), columns)
