"""One row of the channel table."""

from dataclasses import dataclass

from config.units import Unit


@dataclass(frozen=True, slots=True)
class Channel:
    """`minimum`, `maximum` and `resolution` are in the channel's own unit."""

    name: str
    source: str
    unit: Unit
    minimum: float
    maximum: float
    resolution: float
    alpha: float
    description: str
    sentinels: tuple[float, ...] = ()
