"""Watches: the cell's further conditions on a recording."""

import numpy as np

from config.catalogue import say
from config.cell import Cell
from config.watch import Bounds
from monitors.assessment import Assessment
from monitors.checks.check import Check, Findings, told_apart


class WatchCheck(Check):
    """Bounds protect the engine or the plant, so a breach counts whatever the engine is doing."""

    name, subject_kind, table = "watch", "watch", "watches"

    def __init__(self, cell: Cell) -> None:
        super().__init__(cell)
        self._is_bounds = np.array([isinstance(watch.rule, Bounds) for watch in cell.watches])

    def subjects_of(self, cell: Cell) -> dict[str, str]:
        return {watch.name: watch.unit.text for watch in cell.watches}

    def judge(self, now: Assessment) -> Findings:
        watches = now.watches
        return Findings(
            watches.outcome,
            watches.figure,
            watches.limit,
            watches.applies,
            in_any_phase=self._is_bounds & watches.outcome.failed,
            explained=~watches.fed,
            # The frame that is furthest out may yet be rejected.
            certain=watches.breached & (not now.cell.level1.reject_outliers),
        )

    def failure(self, now: Assessment, row: int) -> str:
        figure, limit = now.watches.figure[row], now.watches.limit[row]
        key = now.cell.watches[row].rule.kind
        if self._is_bounds[row]:
            key = "above" if figure > limit else "below"
        shown = told_apart(figure, limit, self.units[row])
        return say(f"verdict.watch_{key}", name=self.subjects[row], **shown)

    def early_failure(self, partial: Assessment, row: int) -> str:
        return say("verdict.doomed_watch", name=self.subjects[row])

    def unknown(self, now: Assessment, row: int) -> str:
        cause = "frozen" if now.watches.frozen[row] else "unknown"
        return say(f"verdict.watch_{cause}", name=self.subjects[row])
