"""How a channel's raw numbers become readings in its own unit."""

from dataclasses import dataclass
from typing import Literal

ThermocoupleType = Literal["K", "T", "E", "S"]


@dataclass(frozen=True, slots=True)
class Polynomial:
    """reading = Σ coefficients[i] · rawⁱ. A line is (intercept, slope)."""

    coefficients: tuple[float, ...]


@dataclass(frozen=True, slots=True)
class Segments:
    """Straight lines between points, with `raw` rising. There is no reading beyond the ends."""

    raw: tuple[float, ...]
    readings: tuple[float, ...]


@dataclass(frozen=True, slots=True)
class Platinum:
    """A platinum resistance thermometer. `r0` is its raw number at 0 °C."""

    r0: float


@dataclass(frozen=True, slots=True)
class Thermocouple:
    """`millivolts` is the size of one raw unit; `cold_junction` a channel's name, or else °C."""

    type: ThermocoupleType
    millivolts: float
    cold_junction: str | float


Conversion = Polynomial | Segments | Platinum | Thermocouple
