"""Follows the engine's speed frame by frame, to know when it last moved and whether it hunts.

The answers depend on the frames alone: not on how they were batched, nor on when they were asked.
"""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from acquisition.frames import Floats
from config.cell import Cell, EngineRules

_JUST_NOW = 3  # s for which a speed that has left its band is still called moving
_TAIL = 1.5  # times the held speed's own S, beyond which early frames belong to the move
_LEAST_TAIL = 0.1  # of the band
_FEWEST_FOR_TAIL = 20  # frames in half a window, for a first look at the tail
_HUNTING_SECONDS, _HUNTING_WINDOWS = 90, 2  # without a hold, whichever is longer
_HUNTING_EXCURSIONS = 5
_REMEMBERED_SECONDS, _REMEMBERED_WINDOWS = 600, 6


class SpeedState(NamedTuple):
    """What is known at one frame. For a stack of windows, each field is an array.

    `speed` is the latest reading in the window, or NaN. `direction` is +1 or −1 just after it has
    left its band, and otherwise 0. The next three count frames: since the last that belongs to a
    move, since the last with the engine stopped, and since the wait for `settle` began. The first
    two of them are infinite if there was no such frame.
    """

    speed: float
    direction: float
    since_move: float
    since_stop: float
    settled_for: float
    is_hunting: float


class SpeedHistory:
    """A move is any frame that cannot share a steady window with the latest."""

    def __init__(self, cell: Cell, engine: EngineRules) -> None:
        rate, self._length = float(cell.window.frame_rate), cell.window.length
        self._just_now = max(2, min(round(_JUST_NOW * rate), self._length // 3))
        self._a_second = max(1, round(rate))
        self._hunting_after = max(_HUNTING_SECONDS * rate, _HUNTING_WINDOWS * self._length)
        self._remembered = max(
            round(_REMEMBERED_SECONDS * rate), _REMEMBERED_WINDOWS * self._length
        )
        self._engine, self._channel = engine, cell.channels[engine.column]
        self.take_limit(cell)
        self.clear()

    def take_limit(self, cell: Cell) -> None:
        """Goes on with the band of this cell, in which the parties may have widened it."""
        entry = cell.steadiness[self._engine.entry]
        self._band, self._to_channel = entry.limit, 1.0
        if not entry.limit.is_percent:
            self._to_channel = entry.unit.factor / self._channel.unit.factor

    def clear(self) -> None:
        self._held = _Stretch()
        self._unheld: deque[float] = deque(maxlen=self._remembered)
        self._speed, self._direction, self._tail_side = math.nan, 0.0, 0.0
        self._is_hunting = False
        # The numbers of the frames at which each last happened, or is next due.
        self._now = self._read = self._moved = self._left = -math.inf
        self._stopped = self._ran = self._began = -math.inf
        self._hunting_due = math.inf
        self._tail_due: list[int] = []  # frames after the move, the latest first

    def restart_settling(self) -> None:
        self._began = self._now

    def add(self, first: int, speeds: Floats) -> None:
        for number, speed in enumerate(speeds.tolist(), first):
            if not math.isnan(speed):
                self._take(number, speed)
        self._now = first + len(speeds) - 1

    def state(self) -> SpeedState:
        now = self._now
        if not now - self._read < self._length:
            return SpeedState(math.nan, 0, math.inf, math.inf, 0, self._is_hunting)
        return SpeedState(
            self._speed,
            self._direction if now - self._left < self._just_now else 0,
            now - self._moved,
            now - self._stopped,
            now - max(self._moved, self._began),
            self._is_hunting,
        )

    def _take(self, number: int, speed: float) -> None:
        self._held.drop_before(number - self._length + 1)
        if not self._held:  # what the engine did before this reading is not known
            self._began = number - 1
        if speed < self._engine.idle:
            self._held = _Stretch()
            self._moved = self._stopped = number
        else:
            if self._speed < self._engine.idle:
                self._direction, self._left = 1, number
            self._ran = number
            self._hold(number, speed)
        self._speed, self._read = speed, number
        self._watch_for_hunting(number, speed)

    def _hold(self, number: int, speed: float) -> None:
        """Adds a reading, and drops the oldest until the rest lie within the band."""
        held = self._held
        held.add(number, speed)
        if held.reach > (band := self._band_at(held.mean)):
            # Otherwise it is an old frame that has fallen out, while the speed itself holds.
            if abs(speed - held.mean) > band / 2:
                self._direction, self._left = math.copysign(1, speed - held.mean), number
            while held.reach > self._band_at(held.mean):
                self._moved, dropped = held.drop()
            self._tail_side = math.copysign(1, dropped - held.mean)
            # An early look at the tail keeps the countdown from jumping at its end.
            half = self._length // 2
            self._tail_due = [self._length, half] if half >= _FEWEST_FOR_TAIL else [self._length]
        if self._tail_due and number - self._moved >= self._tail_due[-1]:
            self._tail_due.pop()
            self._drop_tail()

    def _drop_tail(self) -> None:
        """The end of a move lies within the band, but would still inflate the scatter of thrust."""
        speeds = np.array([speed for _, speed in self._held.readings])
        early, late = np.array_split(speeds, 2)
        if len(late) < self._just_now:
            return
        least = max(_LEAST_TAIL * self._band_at(late.mean()), self._channel.resolution)
        smoothed = np.convolve(speeds, np.ones(self._just_now) / self._just_now, "valid")
        beyond = self._tail_side * (smoothed[: len(early)] - late.mean())
        for _ in range(np.logical_and.accumulate(beyond > max(_TAIL * late.std(), least)).sum()):
            self._moved, _speed = self._held.drop()

    def _watch_for_hunting(self, number: int, speed: float) -> None:
        is_off = number - self._ran >= self._just_now
        if is_off or number - self._moved >= self._length:
            self._unheld.clear()
            self._is_hunting = False
            return
        if not self._unheld:
            self._hunting_due = number + self._hunting_after
        self._unheld.append(speed)
        if number >= self._hunting_due and not self._is_hunting:
            self._hunting_due = number + self._a_second
            speeds = np.array(self._unheld)
            self._is_hunting = hunts(speeds, self._band_at(float(np.median(speeds))))

    def _band_at(self, speed: float) -> float:
        return self._band.around(speed, self._channel.unit) * self._to_channel


def hunts(speeds: Floats, band: float) -> bool:
    """Whether the speed keeps leaving the band around its median, as no throttle move does."""
    off = speeds - np.median(speeds)
    # Readings between half the band and the band decide nothing, so noise on a ramp is not counted.
    decided = np.flatnonzero((np.abs(off) > band) | (np.abs(off) <= band / 2))
    side = np.sign(off[decided]) * (np.abs(off[decided]) > band)
    leaves = decided[1:][(side[1:] != side[:-1]) & (side[1:] != 0)]
    return len(leaves) >= _HUNTING_EXCURSIONS and bool(leaves[-1] - leaves[0] > len(speeds) / 4)


class _Stretch:
    """Consecutive readings with their frame numbers, which know their mean and extremes."""

    def __init__(self) -> None:
        self.readings: deque[tuple[int, float]] = deque()
        self._total = 0.0
        # The readings that are the lowest, or highest, from their own place to the end.
        self._lows: deque[float] = deque()
        self._highs: deque[float] = deque()

    def __bool__(self) -> bool:
        return bool(self.readings)

    @property
    def mean(self) -> float:
        return self._total / len(self.readings)

    @property
    def reach(self) -> float:
        """How far the furthest reading lies from the mean."""
        mean = self.mean
        return max(self._highs[0] - mean, mean - self._lows[0])

    def add(self, number: int, speed: float) -> None:
        self.readings.append((number, speed))
        self._total += speed
        while self._lows and self._lows[-1] > speed:
            self._lows.pop()
        while self._highs and self._highs[-1] < speed:
            self._highs.pop()
        self._lows.append(speed)
        self._highs.append(speed)

    def drop(self) -> tuple[int, float]:
        """Removes the oldest reading, and gives it."""
        number, speed = self.readings.popleft()
        self._total -= speed
        if len(self.readings) <= 1:  # a wild reading must not leave its rounding behind
            self._total = sum(speed for _, speed in self.readings)
        if self._lows[0] == speed:
            self._lows.popleft()
        if self._highs[0] == speed:
            self._highs.popleft()
        return number, speed

    def drop_before(self, number: int) -> None:
        while self.readings and self.readings[0][0] < number:
            self.drop()
