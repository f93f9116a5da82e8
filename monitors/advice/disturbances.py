"""Advice on channels that scatter, and on steadiness entries that stray."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from config.catalogue import say
from monitors.advice.advice import (
    Advice,
    Culprit,
    also,
    columns_of,
    seconds_to_leave,
    subjects_of,
    with_countdown,
)
from monitors.advice.panel import Panel
from monitors.advice.shapes import Shape
from monitors.advice.sharing import Blame, blame
from monitors.assessment import Assessment
from monitors.subjects import Finding
from monitors.window import Window

_MOST_CAUSES = 4
_BARELY = 1.05  # of the limit


@dataclass(frozen=True, slots=True)
class _Suspect:
    """What failed, and the channel in which to look for the cause."""

    kind: str
    name: str
    column: int


def advise_on_disturbances(
    assessment: Assessment, window: Window, reasons: Sequence[Finding]
) -> Iterator[Advice]:
    frozen = set(columns_of(assessment, reasons, "frozen"))  # these have their advice already
    suspects = [each for each in _suspects(assessment, reasons) if each.column not in frozen]
    if not suspects:
        return
    cell = assessment.cell
    panel = Panel(assessment, window, [each.column for each in suspects])
    unexplained = np.isin(np.arange(len(cell.channels)), panel.columns)
    for _ in range(_MOST_CAUSES):
        suspect = next((each for each in suspects if unexplained[each.column]), None)
        if suspect is None:
            return
        shape, evidence = panel.examine(suspect.column)
        blamed = blame(cell, suspect.column, evidence, is_noise=shape.look == "noise")
        unexplained &= ~blamed.members
        yield _advice(assessment, suspect, shape, blamed, panel.stride)


def _suspects(assessment: Assessment, reasons: Sequence[Finding]) -> Iterator[_Suspect]:
    cell = assessment.cell
    for check in ("rake", "level1"):
        for column in columns_of(assessment, reasons, check):
            yield _Suspect("channel", cell.channels[column].name, column)
    unsteady = subjects_of(reasons, "steadiness", "steadiness")
    for entry in (each for each in cell.steadiness if each.name in unsteady):
        factors = [cell.channels[column].unit.factor for column in entry.columns]
        scatter = np.nan_to_num(assessment.channels.s[list(entry.columns)] * factors)
        yield _Suspect("steadiness", entry.name, entry.columns[int(np.argmax(scatter))])


def _advice(
    assessment: Assessment, suspect: _Suspect, shape: Shape, blamed: Blame, stride: int
) -> Advice:
    channels, ratio = assessment.cell.channels, assessment.channels.scatter.ratio
    lead, members = channels[suspect.column], np.flatnonzero(blamed.members)
    worst_first = members[np.argsort(-ratio[members], kind="stable")]
    others = tuple(channels[column].name for column in worst_first if column != suspect.column)
    clears_in = None if shape.over is None else seconds_to_leave(assessment, shape.over * stride)
    culprit, wording = _conclude(suspect, shape, blamed, ratio[suspect.column])
    message = say(
        f"advice.blame_{wording}",
        look=say(f"advice.look_{shape.look}", frequency=_two_digits(shape.frequency)),
        name=lead.name,
        source=lead.source,
        quiet=blamed.quiet,
        count=len(members),
    )
    return Advice(
        suspect.kind,
        suspect.name,
        shape.look,
        culprit,
        with_countdown(message, clears_in),
        also(others),
        others,
        shape.frequency,
        clears_in,
    )


def _conclude(suspect: _Suspect, shape: Shape, blamed: Blame, ratio: float) -> tuple[Culprit, str]:
    """The culprit, and the wording that suits it."""
    if blamed.culprit == "plant" and shape.over is not None:
        return "plant", "plant_settled"
    if blamed.culprit != "probe":
        return blamed.culprit, blamed.culprit
    # A lone spool speed is one probe, but also all that there is to show the engine moving.
    if suspect.kind == "steadiness" and not blamed.quiet and shape.look not in ("spike", "noise"):
        return "unclear", "engine_or_probe"
    if shape.look == "noise" and 1 < ratio < _BARELY and shape.where.mean() > 0.5:
        return "probe", "chance"
    return "probe", ("lone_probe", "one_of_two", "probe")[min(blamed.quiet, 2)]


def _two_digits(frequency: float | None) -> str:
    if not frequency:
        return ""
    return f"{frequency:.{max(0, 1 - math.floor(math.log10(frequency)))}f}"
