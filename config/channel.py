"""One row of the channel table."""

from dataclasses import dataclass

from config.band import Band
from config.units import Unit


@dataclass(frozen=True, slots=True)
class Channel:
    """`minimum`, `maximum` and `resolution` are in the channel's own unit.

    `scatter` is what a running engine adds to its S, and `gating` whether it decides level 1.
    Each is None unless the table states it.
    """

    name: str
    source: str
    unit: Unit
    minimum: float
    maximum: float
    resolution: float
    alpha: float
    description: str
    sentinels: tuple[float, ...] = ()
    scatter: Band | None = None
    gating: bool | None = None
