"""Advice on channels that scatter, and on steadiness entries that stray."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from acquisition.frames import Flags, Floats, Integers
from config.catalogue import say
from monitors.advice.advice import (
    Advice,
    also,
    columns_of,
    seconds_to_leave,
    subjects_of,
    with_countdown,
)
from monitors.advice.shapes import Shape, shape_of
from monitors.advice.sharing import Blame, Evidence, blame, weigh
from monitors.judge import Assessment
from monitors.subjects import Finding, SubjectKind
from monitors.window import Window

_MOST_CAUSES = 4
_MOST_VALUES = 1_200_000  # frames × channels looked at: 2000 channels of 600 frames
_FEWEST_FRAMES = 8
_USUAL_MARGIN = 1.1  # a limit over the scatter that is normal
_BARELY = 1.05  # of the limit


@dataclass(frozen=True, slots=True)
class _Suspect:
    """What failed, and the channel in which to look for the cause."""

    kind: SubjectKind
    name: str
    column: int


class _Panel:
    """The frames of as many channels as there is time for, in units of their normal scatter."""

    def __init__(self, assessment: Assessment, window: Window, leads: Sequence[int]) -> None:
        checks = assessment.channels
        normal = np.fmax(checks.s0, checks.s_limit / _USUAL_MARGIN)
        self.failing = checks.scatter.failed.copy()
        self.failing[leads] = True
        priority = np.nan_to_num(checks.scatter.ratio)
        room = max(_MOST_CAUSES, _MOST_VALUES // max(1, assessment.extent.frames))
        priority[leads[: room // 2]] = np.inf
        self.columns: Integers = np.argsort(-priority, kind="stable")[:room]
        values = window.series(self.columns) - checks.mean[self.columns]
        self.present: Flags = ~np.isnan(values)
        values[~self.present] = 0
        scale = normal[self.columns]
        unscaled = ~(scale > 0)
        scale[unscaled] = _own_scatter(values[:, unscaled])
        self.series: Floats = values / scale
        self._usable = (checks.n >= _FEWEST_FRAMES) & ~checks.frozen

    def examine(self, lead: int, frame_rate: float) -> tuple[Shape, Evidence]:
        proof, hint = np.zeros((2, len(self.failing)), np.bool_)
        if not self._usable[lead]:
            return Shape("unclear", self.present[:, 0]), Evidence(proof, hint, proof)
        place = int(np.flatnonzero(self.columns == lead)[0])
        shape = shape_of(self.series[:, place], self.present[:, place], frame_rate)
        failing = self.failing[self.columns]
        proof[self.columns], hint[self.columns] = weigh(
            shape, self.series, self.present, place, failing
        )
        # A channel left out for want of time is quiet if it passes, and otherwise unknown.
        known = ~self.failing
        known[self.columns] = True
        return shape, Evidence(proof, hint, known & self._usable)


def advise_on_disturbances(
    assessment: Assessment, window: Window, reasons: Sequence[Finding]
) -> Iterator[Advice]:
    suspects = list(_suspects(assessment, reasons))
    if not suspects:
        return
    cell = assessment.cell
    panel = _Panel(assessment, window, [each.column for each in suspects])
    unexplained = np.isin(np.arange(len(cell.channels)), panel.columns)
    for _ in range(_MOST_CAUSES):
        suspect = next((each for each in suspects if unexplained[each.column]), None)
        if suspect is None:
            return
        shape, evidence = panel.examine(suspect.column, float(cell.window.frame_rate))
        blamed = blame(cell, suspect.column, evidence, is_noise=shape.look == "noise")
        unexplained &= ~blamed.members
        yield _advice(assessment, suspect, shape, blamed, panel.columns)


def _suspects(assessment: Assessment, reasons: Sequence[Finding]) -> Iterator[_Suspect]:
    cell = assessment.cell
    for column in columns_of(assessment, reasons, "level1"):
        yield _Suspect("channel", cell.channels[column].name, column)
    unsteady = subjects_of(reasons, "steadiness", "steadiness")
    for entry in (each for each in cell.steadiness if each.name in unsteady):
        factors = [cell.channels[column].unit.factor for column in entry.columns]
        scatter = np.nan_to_num(assessment.channels.s[list(entry.columns)] * factors)
        yield _Suspect("steadiness", entry.name, entry.columns[int(np.argmax(scatter))])


def _own_scatter(values: Floats) -> Floats:
    """For want of a baseline: from the usual step between frames, which a drift hardly moves."""
    if len(values) < 2:
        return np.ones(values.shape[1])
    typical = 1.048 * np.median(np.abs(np.diff(values, axis=0)), axis=0)
    scatter = np.maximum(typical, 0.02 * np.abs(values).max(axis=0))
    return np.where(scatter > 0, scatter, 1)


def _advice(
    assessment: Assessment, suspect: _Suspect, shape: Shape, blamed: Blame, order: Integers
) -> Advice:
    channels = assessment.cell.channels
    lead = channels[suspect.column]
    others = tuple(channels[c].name for c in order[blamed.members[order]] if c != suspect.column)
    clears_in = None if shape.over is None else seconds_to_leave(assessment, shape.over)
    is_barely_over = 1 < assessment.channels.scatter.ratio[suspect.column] < _BARELY
    key: str = blamed.culprit
    if key == "probe" and shape.look == "noise" and is_barely_over and shape.where.mean() > 0.5:
        key = "chance"
    elif key == "probe":
        key = ("lone_probe", "one_of_two", "probe")[min(blamed.quiet, 2)]
    elif key == "plant" and clears_in is not None:
        key = "plant_settled"
    message = say(
        f"advice.blame_{key}",
        look=say(f"advice.look_{shape.look}", frequency=_two_digits(shape.frequency)),
        name=lead.name,
        source=lead.source,
        quiet=blamed.quiet,
        count=len(others) + 1,
    )
    return Advice(
        suspect.kind,
        suspect.name,
        shape.look,
        blamed.culprit,
        with_countdown(message, clears_in),
        also(others),
        others,
        shape.frequency,
        clears_in,
    )


def _two_digits(frequency: float | None) -> str:
    if not frequency:
        return ""
    return f"{frequency:.{max(0, 1 - math.floor(math.log10(frequency)))}f}"
