"""The engine's phase: stopped, moving, settling or steady. Only a steady window can be valid."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from acquisition.frames import Flags, Floats, Integers
from config.cell import Cell, Point
from monitors.speed import SpeedState
from monitors.steadiness import SteadinessChecks

Phase = Literal["steady", "settling", "moving", "stopped"]
PHASES: tuple[Phase | None, ...] = ("steady", "settling", "moving", "stopped", None)
STEADY, SETTLING, MOVING, STOPPED, UNKNOWN = range(len(PHASES))

# A drift that outlasts this many seconds of held speed is a fault, and no longer the engine's soak.
LONGEST_SOAK = 600


@dataclass(frozen=True, slots=True)
class EngineState:
    """`code` is the phase's place in `PHASES`; it is unknown while the speed has no readings.

    `speed` is the latest reading, and `direction` the way that it has just gone. The engine
    `is_running` if it has been throughout the window, which `has_move` if a frame of a move is
    still in it. That frame leaves in `move_left` seconds, and the point's `settle` is over in
    `settle_left`. `soaking` marks the steadiness entries that are being waited for.
    """

    code: Integers
    speed: Floats
    direction: Floats
    is_running: Flags
    has_move: Flags
    is_hunting: Flags
    move_left: Floats
    settle_left: Floats
    soaking: Flags

    @property
    def phase(self) -> Phase | None:
        return PHASES[int(self.code)]

    @property
    def is_steady(self) -> Flags:
        steady: Flags = self.code == STEADY
        return steady


_SINCE_STOP = SpeedState._fields.index("since_stop")
_NO, _ZERO = np.array(False), np.array(0.0)
_ALWAYS_STEADY = EngineState(
    np.array(STEADY), np.array(np.nan), _ZERO, ~_NO, _NO, _NO, _ZERO, _ZERO, np.zeros(0, np.bool_)
)


def runs_throughout(past: Floats, frames: Integers) -> Flags:
    """Whether none of a window's `frames` has the engine stopped. `past` holds a `SpeedState`."""
    return past[..., _SINCE_STOP] >= frames if past.size else ~_NO


def engine_state(
    cell: Cell, point: Point | None, past: Floats, frames: Integers, steadiness: SteadinessChecks
) -> EngineState:
    """`past` holds a `SpeedState`, and `frames` is how many the window has so far."""
    if cell.engine is None:
        return _ALWAYS_STEADY
    speed, direction, since_move, _, settled_for, is_hunting = past.T
    rate = float(cell.window.frame_rate)
    has_move = since_move < frames
    settle_left = np.maximum(0, (point.settle if point else 0) - settled_for / rate)
    # After a move, a temperature that strays by its trend is soaking, even with no drift limit.
    follows_move = np.isfinite(since_move)[..., None] & steadiness.strays_by_trend
    soaking = (steadiness.drifts | follows_move) & (settled_for < LONGEST_SOAK * rate)[..., None]

    code = np.where(has_move | (settle_left > 0) | soaking.any(axis=-1), SETTLING, STEADY)
    code = np.where(has_move & ((direction != 0) | (is_hunting > 0)), MOVING, code)
    code = np.where(speed < cell.engine.idle, STOPPED, code)
    return EngineState(
        code=np.where(np.isnan(speed), UNKNOWN, code),
        speed=speed,
        direction=direction,
        is_running=runs_throughout(past, frames),
        has_move=has_move,
        is_hunting=is_hunting > 0,
        move_left=np.where(has_move, cell.window.length - since_move, 0) / rate,
        settle_left=settle_left,
        soaking=soaking,
    )
