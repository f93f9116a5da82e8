"""Things that go wrong. `age` is seconds since the fault began."""

from collections.abc import Mapping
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

    def power(self, age: float, power: float) -> float:
        return power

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

    def power(self, age: float, power: float) -> float:
        if age >= self.seconds:
            return self.target
        return power + (self.target - power) * age / self.seconds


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
