"""The state machine: frames and commands in, a snapshot and alarm events out."""

import math
from dataclasses import dataclass

from acquisition.frames import Frames
from config.cell import Cell
from monitors.alarms import Alarm, AlarmBoard
from monitors.conditions import ConditionTable
from monitors.inputs import Acknowledge, Input
from monitors.judge import Assessment, Judge
from monitors.trend import History, Trend, TrendKind

_REFRESH_RATE = 10  # Hz of frame time, when frames are faster


@dataclass(frozen=True, slots=True)
class Snapshot:
    assessment: Assessment
    alarms: tuple[Alarm, ...]


class Monitor:
    def __init__(self, cell: Cell) -> None:
        self._judge = Judge(cell)
        self._conditions = ConditionTable(cell)
        self._board = AlarmBoard(cell, len(self._conditions))
        self._history = History(cell)
        self._stride = max(1, math.floor(cell.window.frame_rate / _REFRESH_RATE))
        self._clock = 0  # frames seen: unlike their numbers, it never steps
        self._assessment = self._judge.assess()

    @property
    def snapshot(self) -> Snapshot:
        return Snapshot(self._assessment, self._board.standing)

    def trend(self, kind: TrendKind, name: str) -> Trend | None:
        return self._history.trend(kind, name, self._judge)

    def apply(self, change: Input) -> list[Alarm]:
        """Take one input, and give the alarms that changed state."""
        if isinstance(change, Frames):
            return self._advance(change)
        if isinstance(change, Acknowledge):
            return self._board.acknowledge(change.alarm)
        self._judge.apply(change)
        return self._refresh()

    def _advance(self, frames: Frames) -> list[Alarm]:
        """Refresh at fixed counts of frames, so that how they were batched changes nothing."""
        events = []
        first = frames.first
        while first < frames.stop:
            part = frames.between(first, first + self._stride - self._clock % self._stride)
            self._judge.apply(part)
            self._clock += len(part)
            if self._clock % self._stride == 0:
                events += self._refresh()
            first = part.stop
        return events

    def _refresh(self) -> list[Alarm]:
        assessment = self._assessment = self._judge.assess()
        self._history.add(assessment)
        return self._board.update(
            self._conditions.evaluate(assessment),
            self._clock,
            assessment.extent.end,
            lambda slot: self._conditions.describe(slot, assessment),
        )
