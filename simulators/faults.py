"""Things that go wrong. `age` is seconds since the fault began."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.random import Generator

from acquisition.frames import Floats
from acquisition.wire import Valve

Fate = Literal["sent", "lost", "unsent"]


@dataclass(frozen=True, kw_only=True)
class Fault:
    """Harmless; each kind overrides what it spoils. `sizes` is in the units of its channels."""

    start: float = 0.0
    sizes: Mapping[int, float] = field(default_factory=dict)

    @property
    def lasts(self) -> float:
        """The seconds that it takes to play out, or 0 if it has no end."""
        return 0

    def power(self, ages: Floats, power: Floats) -> Floats:
        """What the throttle asks for at each of `ages`, given what it would have."""
        return power

    def inlet_pressure(self, pressure: float) -> float:
        """As a share of what the plant usually holds."""
        return pressure

    def disturb(self, ages: Floats, signal: Floats, size: float, rng: Generator) -> Floats:
        """The signal of one of the channels in `sizes`, with the fault in it."""
        return signal

    def valve(self, source: str, valve: Valve) -> Valve:
        return valve

    def fate(self, source: str, rng: Generator) -> Fate:
        return "sent"


class Noise(Fault):
    """`sizes` is the standard deviation added to each sample."""

    def disturb(self, ages: Floats, signal: Floats, size: float, rng: Generator) -> Floats:
        return signal + size * rng.standard_normal(len(ages))


class Stuck(Fault):
    """`sizes` is the reading."""

    def disturb(self, ages: Floats, signal: Floats, size: float, rng: Generator) -> Floats:
        return np.full_like(signal, size)


class Step(Fault):
    """`sizes` is the offset."""

    def disturb(self, ages: Floats, signal: Floats, size: float, rng: Generator) -> Floats:
        return signal + size


@dataclass(frozen=True, kw_only=True)
class Spikes(Fault):
    """`sizes` is the height. One lasts `seconds`, and the next begins `every` seconds later."""

    seconds: float
    every: float

    def disturb(self, ages: Floats, signal: Floats, size: float, rng: Generator) -> Floats:
        return signal + size * (ages % self.every < self.seconds)


@dataclass(frozen=True, kw_only=True)
class Drift(Fault):
    """`sizes` is the change a second. It turns back every `turn` seconds, to stay in range."""

    turn: float

    def disturb(self, ages: Floats, signal: Floats, size: float, rng: Generator) -> Floats:
        return signal + size * (self.turn - np.abs(ages % (2 * self.turn) - self.turn))


@dataclass(frozen=True, kw_only=True)
class Soak(Fault):
    """`sizes` is the whole change, which comes exponentially with a time constant of `seconds`."""

    seconds: float

    def disturb(self, ages: Floats, signal: Floats, size: float, rng: Generator) -> Floats:
        return signal - size * np.expm1(-ages / self.seconds)


@dataclass(frozen=True, kw_only=True)
class Oscillation(Fault):
    """`sizes` is the amplitude."""

    hertz: float

    def disturb(self, ages: Floats, signal: Floats, size: float, rng: Generator) -> Floats:
        return signal + size * np.sin(2 * np.pi * self.hertz * ages)


@dataclass(frozen=True, kw_only=True)
class Throttle(Fault):
    """Moves to `target` power over `seconds`, and stays there."""

    target: float
    seconds: float = 0.0

    def power(self, ages: Floats, power: Floats) -> Floats:
        done = np.minimum(1, ages / self.seconds) if self.seconds else 1.0
        return power * (1 - done) + self.target * done


@dataclass(frozen=True, kw_only=True)
class ThrottleLine(Fault):
    """Holds each of `powers` for `hold` seconds, and takes the first `move` to get there."""

    powers: Sequence[float]
    hold: float
    move: float

    @property
    def lasts(self) -> float:
        return self.hold * len(self.powers)

    def power(self, ages: Floats, power: Floats) -> Floats:
        corners = self.hold * np.arange(len(self.powers))[:, None] + [self.move, self.hold]
        line: Floats = np.interp(ages, corners.ravel(), np.repeat(self.powers, 2))
        return line


@dataclass(frozen=True, kw_only=True)
class Hunting(Fault):
    """The power swings down by twice `amplitude` and back, every `period` seconds."""

    amplitude: float
    period: float

    def power(self, ages: Floats, power: Floats) -> Floats:
        swing: Floats = self.amplitude * (1 - np.cos(2 * np.pi * ages / self.period))
        return power - swing


@dataclass(frozen=True, kw_only=True)
class OffCondition(Fault):
    """The plant holds the inlet at this `share` of its usual pressure."""

    share: float

    def inlet_pressure(self, pressure: float) -> float:
        return pressure * self.share


@dataclass(frozen=True, kw_only=True)
class ValveMoved(Fault):
    source: str
    position: Valve

    def valve(self, source: str, valve: Valve) -> Valve:
        return self.position if source == self.source else valve


@dataclass(frozen=True, kw_only=True)
class MessageLoss(Fault):
    source: str
    share: float

    def fate(self, source: str, rng: Generator) -> Fate:
        return "lost" if source == self.source and rng.random() < self.share else "sent"


@dataclass(frozen=True, kw_only=True)
class Outage(Fault):
    source: str

    def fate(self, source: str, rng: Generator) -> Fate:
        return "unsent" if source == self.source else "sent"
