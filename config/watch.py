"""A watch as it is loaded, in SI. Its `unit` is for showing its figure and its limit."""

from dataclasses import dataclass
from typing import ClassVar, Literal

from config.formula import Formula
from config.parameter import ElementalBias
from config.units import Unit

FlightValue = Literal["ambient_pressure", "inlet_pressure", "inlet_temperature"]


@dataclass(frozen=True, slots=True)
class Spread:
    """(max − min) / mean of the probes' means is within `limit`, in per cent."""

    kind: ClassVar[str] = "spread"
    limit: float


@dataclass(frozen=True, slots=True)
class Target:
    """The mean is near the point's own target, or else `value`. `limit` is in the watch's unit."""

    kind: ClassVar[str] = "target"
    value: float | FlightValue | None
    limit: float
    is_relative: bool


@dataclass(frozen=True, slots=True)
class Bounds:
    """The mean, or with `extreme` every frame, is within bounds; one may be infinite."""

    kind: ClassVar[str] = "bounds"
    minimum: float
    maximum: float
    extreme: bool


@dataclass(frozen=True, slots=True)
class Agreement:
    """Any two of the `compared` parameters or results, or else of the channels, agree.

    `bias` holds the elemental limits of each channel, by column.
    """

    kind: ClassVar[str] = "agreement"
    compared: tuple[str, ...]
    bias: dict[int, tuple[ElementalBias, ...]]


Rule = Spread | Target | Bounds | Agreement


@dataclass(frozen=True, slots=True)
class Watch:
    """On the channels in `columns`, plus the parameter `reference`; or on a formula.

    A formula may name parameters and channels, and then `columns` are the channels that it names.
    The watch applies at `points`, or else at all.
    """

    name: str
    rule: Rule
    unit: Unit
    columns: tuple[int, ...]
    reference: str | None
    formula: Formula | None
    points: tuple[str, ...] | None

    @property
    def names(self) -> tuple[str, ...]:
        """What it reads by name."""
        if isinstance(self.rule, Agreement):
            return self.rule.compared
        return self.formula.names if self.formula else (self.reference,) if self.reference else ()

    def applies_at(self, point: str | None) -> bool:
        return self.points is None or point in self.points
