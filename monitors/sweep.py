"""Every window of a stored run, judged in stacks by the checks that judge one window live.

In a stack, each figure that differs from window to window has a leading axis, a row a window.
A stack gives figures, outcomes and `grade_of`, but no sentences, GUM figures or extent.
"""

import math
from collections.abc import Iterable, Iterator
from fractions import Fraction

import numpy as np

from acquisition.frames import Frames, Integers, joined
from config.cell import Cell
from monitors.inputs import Input
from monitors.judge import Assessment, Judge
from monitors.metrology.sliding import sliding_summary
from monitors.stuck import sliding_runs

_BATCH_VALUES = 1_000_000
_STACK_VALUES = 250_000  # windows × parameters², which is what the sensitivities take
_FEWEST = 8  # windows that repay the setting up of a stack

Windows = tuple[Integers, Assessment]  # the numbers of their last frames, and their figures


def batch_length(cell: Cell) -> int:
    """How many frames `windows_every` likes to be given at a time."""
    most = _BATCH_VALUES // len(cell.channels)
    # Taken one window at a time, small batches stay in the processor's cache.
    return most if _can_stack(cell) and most >= cell.window.length else most // 16


def windows_every(
    seconds: float, cell: Cell, inputs: Iterable[Input], wanted: range
) -> Iterator[Windows]:
    """The windows that end on the first frame at or after each multiple of `seconds`."""
    judge, length, can_stack = Judge(cell), cell.window.length, _can_stack(cell)
    spacing = max(Fraction(1), Fraction(str(seconds)) * cell.window.frame_rate)  # in frames
    # A second window's length lets the count of samples settle, as it had in the run.
    earliest = wanted.start - 2 * length
    for change in inputs:
        if not isinstance(change, Frames):
            judge.apply(change)
        elif not len(frames := change.between(earliest, wanted.stop)):
            judge.window.clear()
        else:
            ends = _multiples(spacing, max(frames.first, wanted.start), frames.stop)
            if can_stack and len(ends) >= _FEWEST and len(frames) >= length:
                yield from _in_stacks(judge, cell, frames, ends)
            else:
                yield from _one_by_one(judge, frames, ends)


def _can_stack(cell: Cell) -> bool:
    """The GUM gate and rejection go over a window's frames; a choice changes who has a say."""
    has_choices = any(each.names != each.firm_names for each in cell.formulas.values())
    return not (cell.gate == "gum" or cell.level1.reject_outliers or has_choices)


def _multiples(spacing: Fraction, start: int, stop: int) -> Integers:
    """Rounded up to whole frames, from `start` up to `stop`."""
    first, beyond = (math.floor((edge - 1) / spacing) + 1 for edge in (start, stop))
    over, under = spacing.as_integer_ratio()
    return np.array([-(-k * over // under) for k in range(first, beyond)], np.int64)


def _one_by_one(judge: Judge, frames: Frames, ends: Integers) -> Iterator[Windows]:
    first = frames.first
    for end in ends.tolist():
        judge.apply(frames.between(first, first := end + 1))
        yield np.array([end]), judge.assess()
    if first < frames.stop:
        judge.apply(frames.between(first, frames.stop))


def _in_stacks(judge: Judge, cell: Cell, frames: Frames, ends: Integers) -> Iterator[Windows]:
    length, window, series = cell.window.length, judge.window, judge.series
    # The first frame lets the window settle what a gap, or a step back in time, leaves of it.
    judge.apply(frames.between(frames.first, frames.first + 1))
    later = judge.widened(frames.between(frames.first + 1, frames.stop))
    wide = joined([*window.held(slice(0, series.width)), later])
    stops = ends + 1 - wide.first
    summary = sliding_summary(wide.values, wide.samples, length, stops)
    runs = sliding_runs(wide.values[:, series.channels], length, stops)
    most = max(1, _STACK_VALUES // max(len(cell.parameters) ** 2, series.width))
    for rows in (slice(first, first + most) for first in range(0, len(ends), most)):
        yield ends[rows], judge.check(summary[rows, :], runs[rows], None, None)
    window.clear()
    window.push(wide.between(wide.stop - length, wide.stop))
