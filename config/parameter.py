"""Parameters and results as they are loaded."""

from dataclasses import dataclass
from typing import Literal

from config.formula import Formula
from config.units import Level, Unit


@dataclass(frozen=True, slots=True)
class ElementalBias:
    """One elemental bias limit: `absolute` in SI, or `relative` as a share of the reading."""

    name: str
    absolute: float = 0.0
    relative: float = 0.0

    def at(self, reading: Level) -> Level:
        return self.absolute + self.relative * abs(reading)


@dataclass(frozen=True, slots=True)
class Parameter:
    """The frame-by-frame mean of the channels in `columns`, the constant `value`, or a `formula`.

    The `bias` of a formula is its own, on top of what it inherits. `unit` is only for showing it.
    """

    name: str
    columns: tuple[int, ...]
    value: float | None
    bias: tuple[ElementalBias, ...]
    unit: Unit
    formula: Formula | None = None

    @property
    def kind(self) -> Literal["measured", "constant", "derived"]:
        return "measured" if self.columns else "derived" if self.formula else "constant"


@dataclass(frozen=True, slots=True)
class Result:
    """It is reported in `unit`. One without a `formula` is the model's."""

    name: str
    unit: Unit
    formula: Formula | None = None
