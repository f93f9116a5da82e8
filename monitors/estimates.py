"""What is known of each parameter: its value, its scatter and its bias."""

from dataclasses import dataclass

import numpy as np

from acquisition.frames import Floats
from config.cell import Cell
from monitors.models.measurement import Measurement


@dataclass(frozen=True, slots=True)
class Estimates:
    """An entry a parameter, in SI. One that is not measured has S = 0, from endless frames.

    `inputs` is `value` as a `Measurement` takes it. `s` follows the cell's `precision`. `frames`
    is the window, with a column a measured parameter, or None in a prediction.
    """

    value: Floats
    inputs: Floats
    s: Floats
    n: Floats
    bias: Floats
    frames: Floats | None

    @property
    def dof(self) -> Floats:
        return np.maximum(self.n - 1, 1)


class Estimator:
    def __init__(self, cell: Cell) -> None:
        parameters, self._precision = cell.parameters, cell.precision
        self.measured = np.array([bool(each.columns) for each in parameters], np.bool_)
        self._constants = np.array([each.value or 0.0 for each in parameters])
        self._derived = [place for place, each in enumerate(parameters) if each.formula]
        self._derive = Measurement(cell, None, [parameters[p].name for p in self._derived])
        sources = list(dict.fromkeys(cell.shared_bias))
        # Absolute then relative: the squares of a parameter's own limits, and the shared limits.
        self._own = np.zeros((2, len(parameters)))
        self._shared = np.zeros((2, len(sources), len(parameters)))
        for place, parameter in enumerate(parameters):
            for bias in parameter.bias:
                if bias.name in sources:
                    self._shared[:, sources.index(bias.name), place] = bias.absolute, bias.relative
                else:
                    self._own[:, place] += np.square([bias.absolute, bias.relative])
        self._all = self._own + (self._shared**2).sum(axis=1)

    def estimate(self, mean: Floats, s: Floats, n: Floats, frames: Floats | None) -> Estimates:
        """From the figures of the measured parameters."""
        shape = *mean.shape[:-1], len(self._constants)
        inputs, scatter = np.full(shape, self._constants), np.zeros(shape)
        counts, measured = np.full(shape, np.inf), self.measured
        inputs.T[measured], scatter.T[measured], counts.T[measured] = mean.T, s.T, n.T
        if self._precision == "mean":
            scatter /= np.sqrt(np.maximum(counts, 1))
        value = inputs
        if self._derived:
            value = inputs.copy()
            value.T[self._derived] = self._derive(inputs.T)
        return Estimates(value, inputs, scatter, counts, _joined(self._all, value), frames)

    def bias_sources(self, value: Floats) -> tuple[Floats, Floats]:
        """Each parameter's own limit, and a row for each shared source.

        A shared limit in per cent is one error of gain, so it takes the sign of each reading.
        """
        absolute, relative = self._shared
        return _joined(self._own, value), absolute + np.where(relative == 0, 0, relative * value)


def _joined(squares: Floats, value: Floats) -> Floats:
    limit: Floats = np.hypot(np.sqrt(squares[0]), np.sqrt(squares[1]) * value)
    return limit
