"""The engine has to be steady. If it is not, this says what is waited for and about how long."""

import math
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

import numpy as np

from config.catalogue import join, say
from config.cell import Cell
from monitors.assessment import Assessment
from monitors.checks.check import ALL, Check, Condition, Findings, passing_where, with_unit
from monitors.checks.steadiness import drifting, straying
from monitors.phase import MOVING, STOPPED
from monitors.steadiness import slope
from monitors.subjects import Finding

_LONGEST_GUESS = 1800  # s


class Wait(NamedTuple):
    """What a settling engine is waited for. `seconds` is None if that shows no sign of ending."""

    cause: Literal["move", "settle", "drift"]
    seconds: float | None
    entry: int | None = None  # the steadiness entry that drifts


class EngineCheck(Check):
    """Moving the throttle is no fault. Only hunting, or a move in a recording, raises an alarm."""

    name, subject_kind, table, unknown_as = "engine", "engine", "engine", "engine"

    def subjects_of(self, cell: Cell) -> dict[str, str]:
        speeds = [cell.channels[cell.engine.column]] if cell.engine else []
        return {channel.name: channel.unit.text for channel in speeds}

    @property
    def alarms(self) -> Sequence[str]:
        return "engine", "steadiness"

    def judge(self, now: Assessment) -> Findings:
        return Findings(passing_where(now.engine.is_steady[..., None]), in_any_phase=ALL)

    def unknown(self, now: Assessment, row: int) -> str:
        engine, name = now.engine, self.subjects[row]
        if engine.phase is None:
            return say("verdict.no_speed", name=name)
        if engine.phase == "stopped":
            return say("verdict.stopped")
        if engine.phase == "settling":
            return _describe_wait(now, longest_wait(now))
        if engine.is_hunting:
            return self.alarm_message(now, "engine", row)
        key = "speeding_up" if engine.direction > 0 else "slowing_down"
        speed = with_unit(float(engine.speed), self.units[row], 4)
        return say(f"verdict.{key}", name=name, speed=speed)

    def foresee(self, partial: Assessment) -> Iterator[Finding]:
        if partial.engine.has_move:
            key = "stopped" if partial.engine.phase == "stopped" else "doomed_move"
            yield self.finding(0, say(f"verdict.{key}"))

    def conditions(self, now: Assessment, *, is_recording: bool) -> Sequence[Condition]:
        engine = now.engine
        hunts = engine.is_hunting[None]
        interrupts = np.array([is_recording and int(engine.code) in (MOVING, STOPPED)])
        return [Condition(hunts, ~hunts), Condition(interrupts, ~interrupts)]


def longest_wait(now: Assessment) -> Wait:
    """Of a settling engine. While a move is in the window, its drifts say nothing."""
    engine = now.engine
    waits = [Wait("move", float(engine.move_left)), Wait("settle", float(engine.settle_left))]
    if not engine.has_move:
        rows = np.flatnonzero(engine.soaking).tolist()
        waits += [Wait("drift", _seconds_to_soak(now, row), row) for row in rows]
    return max(waits, key=lambda wait: math.inf if wait.seconds is None else wait.seconds)


def _seconds_to_soak(now: Assessment, row: int) -> float | None:
    """Takes the drift to die away exponentially, as it has from one half window to the next."""
    entries = now.steadiness
    if entries.frames is None:
        return None
    earlier, later = (slope(half)[row] for half in np.array_split(entries.frames, 2))
    if not (earlier * later > 0 and abs(later) < abs(earlier)):
        return None
    time_constant = now.cell.window.time_of(len(entries.frames)) / 2 / math.log(earlier / later)
    seconds = time_constant * math.log(entries.outcome.ratio[row])
    return seconds if seconds < _LONGEST_GUESS else None


def _describe_wait(now: Assessment, wait: Wait) -> str:
    if wait.entry is None:
        settle = duration(now.point.settle if now.point else 0)
        return say(f"verdict.wait_{wait.cause}", left=duration(wait.seconds or 0), settle=settle)
    name = now.cell.steadiness[wait.entry].name
    if now.steadiness.drifts[wait.entry]:
        what = say("verdict.wait_drift", name=name, **drifting(now, wait.entry))
    else:
        what = say("verdict.wait_stray", name=name, **straying(now, wait.entry))
    if wait.seconds is None:
        return what
    # The guess is rough, and a figure that changed every second would look more than it is.
    left = duration(10 * math.ceil(wait.seconds / 10))
    return join([what, say("verdict.about", left=left)], "sentences")


def duration(seconds: float) -> str:
    """In whole seconds, rounded up, or from two minutes on in whole minutes."""
    return f"{math.ceil(seconds)} s" if seconds < 120 else f"{round(seconds / 60)} min"
