"""A point's error limits, from its predicted parameters and the preload's scatter."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from acquisition.frames import Floats
from config.catalogue import join
from config.cell import Cell, Point
from monitors.baseline import Baseline
from monitors.level2 import Level2, ResultChecks
from monitors.records import parameters_record, results_record
from service.report.budgets import Budget
from service.report.words import label


@dataclass(frozen=True, slots=True)
class Prediction:
    """`values` and `scatter` hold the measured parameters that are known, in SI.

    `borrowed` names those whose values the cell file does not predict.
    """

    cell: Cell
    point: Point
    baseline: Baseline | None
    values: Mapping[str, float]
    scatter: Mapping[str, float]
    borrowed: tuple[str, ...]

    def checks(self) -> ResultChecks:
        """A result that lacks an input says which."""
        level2 = Level2(self.cell, self.point)
        checks = level2.predict(self.values, self.scatter, self.cell.window.length)
        causes = dict(checks.causes)
        measured = [each.name for each in self.cell.parameters if each.columns]
        for name, is_fed in zip(checks.names, checks.fed, strict=True):
            needed = [] if is_fed else [n for n in measured if n in self.cell.behind([name])]
            if lacking := [each for each in needed if each not in self.values]:
                causes[name] = label("not_predicted", names=join(lacking), point=self.point.name)
            elif lacking := [each for each in needed if each not in self.scatter]:
                causes[name] = label("no_scatter", names=join(lacking))
        return replace(checks, causes=causes)

    def budget(self, title: str) -> Budget:
        checks = self.checks()
        return Budget(
            title, parameters_record(self.cell, checks), results_record(self.cell, checks)
        )


def predict(
    cell: Cell, point: Point, baseline: Baseline | None, otherwise: Mapping[str, float]
) -> Prediction:
    """`otherwise` has values for the parameters that the point does not predict."""
    borrowed = tuple(name for name in otherwise if name not in point.predicted)
    scatter = preload_scatter(cell, baseline) if baseline else {}
    return Prediction(cell, point, baseline, {**otherwise, **point.predicted}, scatter, borrowed)


def preload_scatter(cell: Cell, baseline: Baseline) -> dict[str, float]:
    """The S of each parameter's mean of probes, each with its S0 as level 1 floors it."""
    resolution = np.array([channel.resolution for channel in cell.channels])
    s0 = np.maximum(baseline.usable_s0(cell.window.min_frames), resolution / 2)
    s0 *= [channel.unit.factor for channel in cell.channels]
    # Noise that probes share, as from one cold junction, does not average out.
    coupling = _probes(cell, np.nan_to_num(baseline.array(baseline.coupling)))
    return {
        name: math.sqrt(max(0, s @ s + coupling[name] @ (s * (s.sum() - s)))) / len(s)
        for name, s in _probes(cell, s0).items()
    }


def preload_values(cell: Cell, baseline: Baseline) -> dict[str, float]:
    means = baseline.array(baseline.mean) * [channel.unit.factor for channel in cell.channels]
    means += [channel.unit.offset for channel in cell.channels]
    return {name: float(each.mean()) for name, each in _probes(cell, means).items()}


def _probes(cell: Cell, figures: Floats) -> dict[str, Floats]:
    """Of each measured parameter whose probes all have one."""
    found = {each.name: figures[list(each.columns)] for each in cell.parameters if each.columns}
    return {name: each for name, each in found.items() if np.isfinite(each).all()}
