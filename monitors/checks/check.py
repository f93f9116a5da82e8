"""The interface of a check. The verdict, alarms, exports, reports and page know only this."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import ClassVar, NamedTuple

import numpy as np

from acquisition.frames import Flags, Floats
from config.catalogue import entries, say
from config.cell import Cell
from monitors.assessment import Assessment
from monitors.outcome import Outcome
from monitors.subjects import Finding

ALL, NONE = np.array(True), np.array(False)


@dataclass(frozen=True, slots=True)
class Findings:
    """What a check found. Each array has the subjects along its last axis, or is one value for all.

    A subject that `applies` makes the window invalid if it fails, and incomplete if it is unknown.
    It counts only on a steady engine, unless it counts `in_any_phase`. An unknown that is
    `explained` has its reason and its alarm from another check. A failure is `certain` if no frame
    still to come could undo it, and then ends a recording early.
    """

    outcome: Outcome
    figure: Floats | None = None
    limit: Floats | None = None
    applies: Flags = field(default_factory=lambda: ALL)
    in_any_phase: Flags = field(default_factory=lambda: NONE)
    explained: Flags = field(default_factory=lambda: NONE)
    certain: Flags = field(default_factory=lambda: NONE)

    def figures(self) -> dict[str, Floats]:
        """Each subject's figure, limit and ratio, with NaN for any that the check does not give."""
        given = {"figure": self.figure, "limit": self.limit, "ratio": self.outcome.ratio}
        shape = self.outcome.passed.shape
        return {k: np.broadcast_to(np.nan if x is None else x, shape) for k, x in given.items()}


class Condition(NamedTuple):
    """For one kind of alarm, where it `holds` and where it `clears`. Elsewhere it is unknown.

    `severity` is the figure over its limit. An `urgent` one is raised without the on-delay.
    """

    holds: Flags
    clears: Flags
    severity: Floats | float = 1.0
    urgent: Flags = NONE


class Check(ABC):
    """One question that is asked of each of some subjects, in every window.

    A subclass names itself, lists its subjects and judges them. All else has a default that is
    made from the figures and limits which `judge` gives. It keeps no state between windows.
    """

    name: ClassVar[str]  # what its reasons and alarms are filed under
    subject_kind: ClassVar[str]
    # The part of the verdict record with its figures. With none, they are listed under `checks`.
    table: ClassVar[str | None] = None
    rank: ClassVar[int] = 0  # the failures of a lower rank are read first
    unknown_as: ClassVar[str] = "data"  # what the reason for an unknown is filed under
    rewords_alarms: ClassVar[bool] = False  # an alarm's sentence can change while it stands

    def __init__(self, cell: Cell) -> None:
        """`cell` is as its file states it. The assessment has the cell as its terms amend it."""
        units = self.subjects_of(cell)
        self.subjects, self.units = tuple(units), tuple(units.values())

    @abstractmethod
    def subjects_of(self, cell: Cell) -> dict[str, str]:
        """Each subject's name, and the unit of its figure. Empty if the cell has no use for it."""

    @abstractmethod
    def judge(self, now: Assessment) -> Findings:
        """Written with `...` indices, it serves a stack of windows as well as one."""

    @property
    def title(self) -> str:
        """What the page and the reports call it."""
        key = f"check_{self.name}"
        return say(f"verdict.{key}") if key in entries("verdict") else self.name

    def label(self, row: int) -> str:
        """What the page and the reports call a subject. A user's own name stays as it is."""
        return self.subjects[row]

    @property
    def alarms(self) -> Sequence[str]:
        """What each of its `conditions` is filed under."""
        return self.name, "data"

    def failure(self, now: Assessment, row: int) -> str:
        """One sentence on a subject that fails."""
        figure, limit, _ = (figures[row] for figures in now.findings[self].figures().values())
        if np.isnan(figure + limit):
            return self.alarm_message(now, self.name, row)
        shown = told_apart(figure, limit, self.units[row])
        return say("verdict.fails", name=self.label(row), check=self.title, **shown)

    def unknown(self, now: Assessment, row: int) -> str:
        """One sentence on a subject that could not be judged."""
        return self.alarm_message(now, "data", row)

    def order(self, now: Assessment, failed: Flags) -> Iterable[int]:
        """The rows of the failures, as they are to be read."""
        rows: list[int] = np.flatnonzero(failed).tolist()
        return rows

    def foresee(self, partial: Assessment) -> Iterator[Finding]:
        """What is certain already, while the window is still filling."""
        found = partial.findings[self]
        for row in np.flatnonzero(found.applies & found.certain).tolist():
            yield self.finding(row, self.early_failure(partial, row))

    def early_failure(self, partial: Assessment, row: int) -> str:
        return self.failure(partial, row)

    def conditions(self, now: Assessment, *, is_recording: bool) -> Sequence[Condition]:
        """One for each of `alarms`. A window that is still filling leaves no unknown to raise."""
        found = now.findings[self]
        outcome, counts, lapsed = found.outcome, now.counts(found), ~found.applies
        unexplained = outcome.unknown & ~found.explained & now.extent.is_full
        failing = Condition(counts & outcome.failed, outcome.passed | lapsed, outcome.ratio)
        unjudged = Condition(counts & unexplained, ~outcome.unknown | lapsed)
        return (failing, unjudged)[: len(self.alarms)]

    def alarm_message(self, now: Assessment, alarm: str, row: int) -> str:
        """An alarm stands for minutes, so its sentence holds no figure that would go stale."""
        key = f"alarm_{alarm}_{self.subject_kind}"
        if key not in entries("verdict") or (alarm == "data" and self.table is None):
            key = "alarm_unknown" if alarm == "data" else "alarm_fails"
        return say(f"verdict.{key}", name=self.label(row), check=self.title)

    def finding(self, row: int, message: str, check: str | None = None) -> Finding:
        return Finding(check or self.name, self.subject_kind, self.subjects[row], message)


def passing_where(passed: Flags) -> Outcome:
    """The outcome of a check that never fails, since what it lacks is only unknown."""
    return Outcome(passed, np.zeros(passed.shape, np.bool_), np.ones(passed.shape))


def above(figure: float, limit: float) -> str:
    """The figure, with enough decimals that one over its limit never reads as equal to it."""
    decimals = next((d for d in range(2, 9) if round(figure, d) > limit), 9)
    return f"{figure:.{decimals}f}"


def told_apart(figure: float, limit: float, unit: str, digits: int = 4) -> dict[str, str]:
    """Both with their unit, and to enough digits that they never read as equal."""
    digits = next((d for d in range(digits, 16) if f"{figure:.{d}g}" != f"{limit:.{d}g}"), 16)
    pair = {"figure": figure, "limit": limit}
    return {key: with_unit(number, unit, digits) for key, number in pair.items()}


def with_unit(figure: float, unit: str, digits: int) -> str:
    """To that many significant digits, and with no exponent unless it is very large or small."""
    return f"{float(f'{figure:.{digits}g}'):.15g} {unit}".strip()
