"""Level 2: a result's error limit has to be within the limit agreed for the point."""

from collections.abc import Sequence

from config.catalogue import join, say
from config.cell import Cell
from monitors.assessment import Assessment
from monitors.checks.check import Check, Condition, Findings, above, told_apart


class ErrorLimitCheck(Check):
    name, subject_kind, table = "level2", "result", "results"

    def subjects_of(self, cell: Cell) -> dict[str, str]:
        return dict(cell.result_units)

    def judge(self, now: Assessment) -> Findings:
        results = now.results
        return Findings(results.outcome, results.figure, results.limit, results.limited)

    def failure(self, now: Assessment, row: int) -> str:
        results, name = now.results, self.subjects[row]
        if now.point and name in now.point.absolute_limits:
            shown = told_apart(results.figure[row], results.limit[row], self.units[row])
        else:
            figure = above(results.percent(results.figure)[row], results.limit_pct[row])
            shown = {"figure": f"{figure} %", "limit": f"{results.limit_pct[row]:g} %"}
        key = "expanded_uncertainty" if results.gated_by_gum else "error_limit"
        parts = [say(f"verdict.{key}", name=name, **shown)]
        for parameter, _ in contributors(now, row, most=1):
            parts.append(say("verdict.largest_part", parameter=parameter))
        if results.bias_floor[row] > results.limit[row]:
            parts.append(say("verdict.bias_alone"))
        return join(parts, "sentences")

    def unknown(self, now: Assessment, row: int) -> str:
        name = self.subjects[row]
        return say("verdict.result_unknown", name=name, cause=now.results.causes[name])

    def conditions(self, now: Assessment, *, is_recording: bool) -> Sequence[Condition]:
        """A result is judged from a few frames on, which is too early for an alarm."""
        failing, unjudged = super().conditions(now, is_recording=is_recording)
        is_covered = now.extent.frames / now.extent.length >= now.cell.window.min_coverage
        return [
            failing._replace(holds=failing.holds & is_covered),
            unjudged._replace(holds=unjudged.holds & now.results.fed),
        ]


def contributors(now: Assessment, row: int, most: int = 3) -> list[tuple[str, float]]:
    """The parameters with the largest shares of a result's U² + B²."""
    largest = now.results.budget.largest(row, most)
    return [(now.cell.parameters[column].name, share) for column, share in largest]
