"""From a cell's parameters to everything that follows from them: its formulas and its model."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from config.cell import Cell, Point
from config.formula import Numbers
from monitors.models import altitude_cell


class Measurement:
    """Gives the parameters or results in `names`, in SI.

    Its inputs have a row a parameter. The row of a derived one is an error to add to its formula,
    so that its own bias is propagated like any other.
    """

    def __init__(self, cell: Cell, point: Point | None, names: Sequence[str]) -> None:
        self._names = names
        self._parameters = [parameter.name for parameter in cell.parameters]
        behind = cell.behind(names)
        wanted = {name: formula for name, formula in cell.formulas.items() if name in behind}
        self._derived = {name: each for name, each in wanted.items() if name in self._parameters}
        self._results = {name: each for name, each in wanted.items() if name not in self._derived}
        self._point = point if cell.model and behind.intersection(cell.model.results) else None

    def __call__(self, inputs: Numbers) -> Numbers:
        """A row for each of `names`."""
        return self.rows(self.everything(inputs), inputs)

    def everything(self, inputs: Numbers) -> dict[str, Numbers]:
        values = dict(zip(self._parameters, inputs, strict=True))
        for name, formula in self._derived.items():
            values[name] = values[name] + formula.evaluate(values)
        if self._point:
            values |= altitude_cell.evaluate(values, self._point)
        for name, formula in self._results.items():
            values[name] = formula.evaluate(values)
        return values

    def rows(self, values: Mapping[str, Numbers], like: Numbers) -> Numbers:
        rows = np.empty((len(self._names), *like.shape[1:]), like.dtype)
        for row, name in enumerate(self._names):
            rows[row] = values[name]
        return rows

    def faults(self, values: Mapping[str, Numbers]) -> Iterable[altitude_cell.Fault]:
        """Of the model, at these real values."""
        return altitude_cell.faults(values) if self._point else ()
