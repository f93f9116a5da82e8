"""Under the running rule, the engine's inlet has to be near the point's flight condition."""

from collections.abc import Sequence

import numpy as np

from config.catalogue import say
from config.cell import Cell
from monitors.assessment import Assessment
from monitors.checks.check import Check, Findings, told_apart
from monitors.models import altitude_cell
from monitors.outcome import Outcome

_INLET = ("p_ref", "dp_t0", "dp_s0", "dp_s2", "T_t1")


class ConditionCheck(Check):
    """Corrections to the point hold only near it. The figures are signed: + is above the point."""

    name, subject_kind = "condition", "condition"

    def subjects_of(self, cell: Cell) -> dict[str, str]:
        applies = cell.model and cell.level1.rule == "running"
        return {"inlet_pressure": "%", "inlet_temperature": "K"} if applies else {}

    def label(self, row: int) -> str:
        return say(f"verdict.subject_{self.subjects[row]}")

    @property
    def alarms(self) -> Sequence[str]:
        return (self.name,)

    @np.errstate(all="ignore")
    def judge(self, now: Assessment) -> Findings:
        point, parameters = now.point, now.results.parameters
        assert point is not None  # noqa: S101 - a cell with a model has points
        values = dict(zip((p.name for p in now.cell.parameters), parameters.value.T, strict=True))
        figure = np.stack(altitude_cell.off_condition(values, point), axis=-1, dtype=np.float64)
        limit = np.array([point.pressure_tolerance, point.temperature_tolerance])
        # The means of a few frames raise no alarm, and a channel short of data has its own reason.
        is_fed = np.asarray(now.channels.enough[..., _columns(now.cell)].all(-1, keepdims=True))
        return Findings(Outcome.of(np.abs(figure), limit, is_fed), figure, limit, explained=~is_fed)

    def failure(self, now: Assessment, row: int) -> str:
        figure, limit, _ = (figures[row] for figures in now.findings[self].figures().values())
        shown = told_apart(abs(figure), limit, self.units[row], 2)
        side = say("verdict.above" if figure > 0 else "verdict.below")
        return say(f"verdict.{self.subjects[row]}", side=side, **shown)

    def alarm_message(self, now: Assessment, alarm: str, row: int) -> str:
        if alarm == "data":
            return say("verdict.condition_unknown")
        return say(f"verdict.alarm_{self.subjects[row]}")


def _columns(cell: Cell) -> list[int]:
    return [c for each in cell.parameters if each.name in _INLET for c in each.columns]
