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
_NOT_STEADY = 10**6  # counts for more than any number of subjects that do not pass


@dataclass(slots=True)
class Hold:
    """One hold, from frame `first` up to `stop`. Of the `windows` judged in it, some are `valid`.

    Its `verdict` is that of the window which comes nearest to passing. That window ends on frame
    `best`, has `open_subjects` that do not pass, and `lacks_reference` if it is incomplete with a
    gating channel that has no running reference. `speed` is NaN if the cell has no engine.
    """

    first: int
    stop: int
    point: str | None
    speed: float = 0.0
    windows: int = 0
    valid: int = 0
    verdict: Word = "incomplete"
    best: int = 0
    open_subjects: float = np.inf
    lacks_reference: bool = False

    def add(
        self, end: int, speed: float, verdict: Word, open_subjects: int, lacks_reference: bool
    ) -> None:
        self.stop, self.windows = end + 1, self.windows + 1
        self.speed += (speed - self.speed) / self.windows
        self.valid += verdict == "valid"
        if open_subjects < self.open_subjects:
            self.verdict, self.best, self.open_subjects = verdict, end, open_subjects
            self.lacks_reference = lacks_reference and verdict == "incomplete"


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
    """Judges a window about every second, and joins steady ones that share a frame into holds."""
    found, length = Holds(np.zeros(len(cell.channels), np.bool_)), cell.window.length
    holds, referenced, taken_until = found.holds, found.unreferenced.copy(), 0
    for ends, stack in _windows(cell, inputs):
        entries, engine = stack.steadiness, stack.engine
        runs = _per_window(stack.is_full & engine.is_running & (engine.code != UNKNOWN), ends)
        # A frozen channel is a fault within a hold, and should not hide the hold.
        is_held = runs & (entries.fed & ~entries.outcome.failed).all(axis=-1)
        is_held &= stack.channels.enough.any(axis=-1)
        found.runs |= bool(runs.any())
        if not is_held.any():
            continue
        lacking = stack.gating & (stack.channels.reference >= PRELOAD)
        speeds, grades, open_subjects, has_move, lacks_reference = (
            _per_window(figures, ends).tolist()
            for figures in (
                stack.speed,
                grade_of(stack),
                _count_open_subjects(stack),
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
            holds[-1].add(
                end, speeds[row], WORDS[grades[row]], open_subjects[row], lacks_reference[row]
            )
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


def _count_open_subjects(stack: Assessment) -> Integers:
    """How many subjects keep each window from being valid."""
    count: Integers = _NOT_STEADY * ~stack.engine.is_steady
    for found in stack.findings.values():
        count = count + (stack.counts(found) & ~found.outcome.passed).sum(axis=-1)
    return count


def _per_window(figures: ArrayLike, ends: Integers) -> NDArray[Any]:
    return np.broadcast_to(figures, len(ends))
