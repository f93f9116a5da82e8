"""Holds: the stretches of a log or a run in which the engine runs and every window is steady."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from acquisition.frames import Flags, Frames, Integers
from config.cell import Cell
from monitors.assessment import Assessment
from monitors.inputs import Input
from monitors.learning import Candidate, most_windows, thinned
from monitors.phase import UNKNOWN
from monitors.references import PRELOAD
from monitors.sweep import windows_every
from monitors.verdict import WORDS, Word, grade_of

_EVERY_FRAME = range(-(2**62), 2**62)
_NOT_STEADY = 10**6  # counts for more than any number of findings


@dataclass(slots=True)
class Hold:
    """It runs from frame `first` up to `stop`. Of its `windows`, one a second, some are `valid`.

    `verdict` is that of the window which comes nearest to passing. That one ends on frame `best`,
    and has `findings` subjects that do not pass. `speed` is NaN if the cell has no engine.
    It `lacks_reference` if it is incomplete, and a gating channel has no running reference in it.
    """

    first: int
    stop: int
    point: str | None
    speed: float = 0.0
    windows: int = 0
    valid: int = 0
    verdict: Word = "incomplete"
    best: int = 0
    findings: float = np.inf
    lacks_reference: bool = False

    def add(self, end: int, speed: float, verdict: Word, findings: int, is_bare: bool) -> None:
        self.stop, self.windows = end + 1, self.windows + 1
        self.speed += (speed - self.speed) / self.windows
        self.valid += verdict == "valid"
        if findings < self.findings:
            self.verdict, self.best, self.findings = verdict, end, findings
            self.lacks_reference = is_bare and verdict == "incomplete"


@dataclass(slots=True)
class Holds:
    """What one pass over a log finds.

    `candidates` are windows of the holds that do not overlap and have no move in them, each with
    its hold. `unreferenced` marks the gating channels that had no running reference in any hold.
    `runs` says whether the engine ran throughout any window at all.
    """

    unreferenced: Flags
    holds: list[Hold] = field(default_factory=list)
    candidates: list[tuple[Candidate, Hold]] = field(default_factory=list)
    runs: bool = False


def find_holds(cell: Cell, inputs: Iterable[Input]) -> Holds:
    """Stretches that share a frame are one hold."""
    found, length = Holds(np.zeros(len(cell.channels), np.bool_)), cell.window.length
    holds, referenced, taken_until = found.holds, found.unreferenced.copy(), 0
    for ends, stack in _windows(cell, inputs):
        entries, engine = stack.steadiness, stack.engine
        runs = _each(stack.is_full & engine.is_running & (engine.code != UNKNOWN), ends)
        # A frozen channel is a fault within a hold, and should not hide the hold.
        is_held = runs & (entries.fed & ~entries.outcome.failed).all(axis=-1)
        is_held &= stack.channels.enough.any(axis=-1)
        found.runs |= bool(runs.any())
        if not is_held.any():
            continue
        lacking = stack.gating & (stack.channels.reference >= PRELOAD)
        speeds, grades, findings, has_move, is_bare = (
            _each(figures, ends).tolist()
            for figures in (
                stack.speed,
                grade_of(stack),
                _findings(stack),
                engine.has_move,
                lacking.any(axis=-1),
            )
        )
        for row in np.flatnonzero(is_held).tolist():
            end = int(ends[row])
            first = end + 1 - length
            if not (holds and first < holds[-1].stop <= end):
                holds.append(Hold(first, end + 1, stack.terms.point))
                taken_until = first
            holds[-1].add(end, speeds[row], WORDS[grades[row]], findings[row], is_bare[row])
            if first >= taken_until and not has_move[row]:
                found.candidates.append((Candidate.of(stack, row, end), holds[-1]))
                taken_until = end + 1
        shape = len(ends), len(referenced)
        found.unreferenced |= np.broadcast_to(lacking, shape)[is_held].any(axis=0)
        referenced |= np.broadcast_to(stack.gating & ~lacking, shape)[is_held].any(axis=0)
        if len(found.candidates) > 2 * most_windows(cell):
            kept = thinned(cell, [candidate.speed for candidate, _ in found.candidates])
            found.candidates = [found.candidates[place] for place in kept]
    found.unreferenced &= ~referenced
    return found


def _windows(cell: Cell, inputs: Iterable[Input]) -> Iterator[tuple[Integers, Assessment]]:
    """From the first full window on, so that a log which is one window long has it judged."""
    opening: list[Input] = []
    for change in (rest := iter(inputs)):
        opening.append(change)
        if isinstance(change, Frames):
            every, origin = min(1, cell.window.seconds / 10), change.first + cell.window.length - 1
            yield from windows_every(every, cell, chain(opening, rest), _EVERY_FRAME, origin)


def _findings(stack: Assessment) -> Integers:
    """How many subjects keep each window from being valid."""
    count: Integers = _NOT_STEADY * ~stack.engine.is_steady
    for found in stack.findings.values():
        count = count + (stack.counts(found) & ~found.outcome.passed).sum(axis=-1)
    return count


def _each(figures: ArrayLike, ends: Integers) -> NDArray[Any]:
    return np.broadcast_to(figures, len(ends))
