"""The life cycle of alarms, after ISA-18.2. Delays run in frames."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from config.cell import Cell
from monitors.conditions import Conditions
from monitors.subjects import Finding

AlarmState = Literal["unacknowledged", "acknowledged", "returned", "ended"]

_NONE, _UNACKNOWLEDGED, _ACKNOWLEDGED, _RETURNED = range(4)
_STATES: tuple[AlarmState, ...] = ("ended", "unacknowledged", "acknowledged", "returned")
_WORSENING = 2  # an acknowledged alarm sounds again once it is this many times as bad


@dataclass(frozen=True, slots=True)
class Alarm:
    """Also the event of an alarm reaching its state. `raised` is frame time, if there was any."""

    id: int
    finding: Finding
    state: AlarmState
    raised: float | None


class AlarmBoard:
    def __init__(self, cell: Cell, slots: int) -> None:
        frame_rate = float(cell.window.frame_rate)
        self._on_delay = math.ceil(cell.on_delay * frame_rate - 1e-9)
        self._off_delay = math.ceil(cell.off_delay * frame_rate - 1e-9)
        self._states = np.full(slots, _NONE)
        self._holding_since = np.full(slots, np.inf)
        self._clear_since = np.full(slots, np.inf)
        self._severity = np.ones(slots)
        self._acknowledged_at = np.ones(slots)
        self._alarms: dict[int, Alarm] = {}
        self._last_id = 0

    @property
    def standing(self) -> tuple[Alarm, ...]:
        """Oldest first."""
        return tuple(self._alarms.values())

    def update(
        self, now: Conditions, clock: int, time: float | None, describe: Callable[[int], Finding]
    ) -> list[Alarm]:
        """Move every alarm on to `clock`, a count of frames, and give those that changed."""
        self._holding_since = np.where(now.holds, np.minimum(self._holding_since, clock), np.inf)
        self._clear_since = np.where(now.clears, np.minimum(self._clear_since, clock), np.inf)
        self._severity = np.where(now.holds, now.severity, self._severity)
        due = now.urgent | (clock - self._holding_since >= self._on_delay)
        over = clock - self._clear_since >= self._off_delay
        worse = now.holds & (now.severity > _WORSENING * self._acknowledged_at)

        old = self._states
        new = old.copy()
        new[(old == _NONE) & due] = _UNACKNOWLEDGED
        new[(old == _UNACKNOWLEDGED) & over] = _RETURNED
        new[(old == _ACKNOWLEDGED) & worse] = _UNACKNOWLEDGED
        new[(old == _ACKNOWLEDGED) & over] = _NONE
        new[(old == _RETURNED) & now.holds] = _UNACKNOWLEDGED

        events = []
        reworded = now.varies & now.holds & (new != _NONE)
        for slot in np.flatnonzero((new != old) | reworded).tolist():
            before = self._alarms.get(slot)
            if before is None:
                self._last_id += 1
                self._alarms[slot] = Alarm(self._last_id, describe(slot), "unacknowledged", time)
            elif now.holds[slot]:
                self._alarms[slot] = replace(before, finding=describe(slot))
            if (after := self._move(slot, new[slot])) != before:
                events.append(after)
        return events

    def acknowledge(self, alarm_id: int) -> list[Alarm]:
        """Acknowledging twice, or an alarm that has ended, changes nothing."""
        slot = next((slot for slot, alarm in self._alarms.items() if alarm.id == alarm_id), None)
        if slot is None or self._states[slot] == _ACKNOWLEDGED:
            return []
        self._acknowledged_at[slot] = self._severity[slot]
        return [self._move(slot, _NONE if self._states[slot] == _RETURNED else _ACKNOWLEDGED)]

    def _move(self, slot: int, state: int) -> Alarm:
        self._states[slot] = state
        alarm = self._alarms[slot] = replace(self._alarms[slot], state=_STATES[state])
        if state == _NONE:
            del self._alarms[slot]
        return alarm
