"""Steadiness: an entry has to stay near its own mean, and may not drift."""

from config.catalogue import say
from config.cell import Cell
from monitors.assessment import Assessment
from monitors.checks.check import Check, Findings, above, told_apart


class SteadinessCheck(Check):
    name, subject_kind, table = "steadiness", "steadiness", "steadiness"

    def subjects_of(self, cell: Cell) -> dict[str, str]:
        return {entry.name: entry.unit.text for entry in cell.steadiness}

    def judge(self, now: Assessment) -> Findings:
        entries = now.steadiness
        # The frame that is furthest out may yet be rejected.
        certain = entries.out_of_reach & (not now.cell.level1.reject_outliers)
        return Findings(
            entries.outcome,
            entries.deviation,
            entries.limit,
            explained=~entries.fed,
            certain=certain,
        )

    def failure(self, now: Assessment, row: int) -> str:
        entries, name = now.steadiness, self.subjects[row]
        if entries.strays[row]:
            return say("verdict.unsteady", name=name, **straying(now, row))
        return say("verdict.drifts", name=name, **drifting(now, row))

    def early_failure(self, partial: Assessment, row: int) -> str:
        limit = partial.cell.steadiness[row].limit
        shown = f"{limit.size:g} {'%' if limit.is_percent else self.units[row]}".strip()
        return say("verdict.doomed_steadiness", name=self.subjects[row], limit=shown)

    def unknown(self, now: Assessment, row: int) -> str:
        cause = "frozen" if now.steadiness.frozen[row] else "unknown"
        return say(f"verdict.steadiness_{cause}", name=self.subjects[row])


def straying(now: Assessment, row: int) -> dict[str, str]:
    """An entry's deviation and its limit, in the form in which the limit was written."""
    entry, entries = now.cell.steadiness[row], now.steadiness
    if not entry.limit.is_percent:
        return told_apart(entries.deviation[row], entry.limit.size, entry.unit.text, 3)
    figure = above(entries.deviation_pct[row], entry.limit.size)
    return {"figure": f"{figure} %", "limit": f"{entry.limit.size:g} %"}


def drifting(now: Assessment, row: int) -> dict[str, str]:
    """The size of an entry's drift, and its limit."""
    entries, unit = now.steadiness, f"{now.cell.steadiness[row].unit.text}/min"
    return told_apart(abs(entries.drift[row]), entries.drift_limit[row], unit, 2)
