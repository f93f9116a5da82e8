"""Every point's prediction, and whether the test can go ahead on them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from config.cell import Cell, Point
from config.errors import InputError
from monitors.baseline import Baseline
from monitors.records import Record
from service.report.budgets import Budget
from service.report.pretest.gains import halving_gains
from service.report.pretest.prediction import Prediction, predict, preload_values
from service.report.words import all_of, condition, points_in_order

Baselines = Mapping[str | None, Baseline]  # by point; under None, the cell's


@dataclass(frozen=True, slots=True)
class PlannedPoint:
    prediction: Prediction
    budget: Budget
    gains: Mapping[str, Sequence[Record]]

    @property
    def point(self) -> Point:
        return self.prediction.point

    @property
    def origin(self) -> str | None:
        """Of its baseline."""
        return self.prediction.baseline.origin if self.prediction.baseline else None

    @property
    def limited(self) -> list[str]:
        return [*self.point.limits_pct, *self.point.absolute_limits]

    @property
    def ok(self) -> bool | None:
        return all_of([self.budget.results[name]["ok"] for name in self.limited])


@dataclass(frozen=True, slots=True)
class Plan:
    cell: Cell
    points: Sequence[PlannedPoint]

    @property
    def ok(self) -> bool | None:
        return all_of([each.ok for each in self.points])


def plan(cell: Cell, baselines: Baselines, only: str | None = None) -> Plan:
    if not cell.results:
        cause = "a cell with no model and no [results] has no error limits to predict."
        raise InputError.at(cell.cell_file.name, None, cause)
    points = [each for each in points_in_order(cell) if only in (None, each.name)]
    planned = []
    for point in points:
        baseline = baselines.get(point.name) or baselines.get(None)
        # A preload stands at one point's values, so it says nothing of another's.
        is_its_own = point.name in baselines or len(points) == 1
        preloaded = preload_values(cell, baseline) if baseline and is_its_own else {}
        prediction = predict(cell, point, baseline, preloaded)
        budget = prediction.budget(condition(cell, point))
        planned.append(PlannedPoint(prediction, budget, halving_gains(prediction)))
    return Plan(cell, planned)


def plan_record(planned: Plan) -> Record:
    points = {
        each.point.name: {
            "ok": each.ok,
            "baseline": each.origin,
            "from_baseline": list(each.prediction.borrowed),
            "parameters": each.budget.parameters,
            "results": {
                name: result | {"halving": each.gains[name]}
                for name, result in each.budget.results.items()
            },
        }
        for each in planned.points
    }
    return {
        "cell": planned.cell.name,
        "ok": planned.ok,
        "gate": planned.cell.gate,
        "points": points,
    }
