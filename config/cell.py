"""A loaded cell: checked, immutable, and in SI wherever no unit is attached."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from config.address import Address
from config.channel import Channel as Channel
from config.errors import InputError, unknown
from config.models import Model
from config.notify import NotifySection
from config.sources.source import Source as Source
from config.text import TextFile


@dataclass(frozen=True, slots=True)
class ElementalBias:
    """One elemental bias limit: `absolute` in SI, or `relative` as a share of the reading."""

    name: str
    absolute: float = 0.0
    relative: float = 0.0


@dataclass(frozen=True, slots=True)
class Parameter:
    """The frame-by-frame mean of the channels in `columns`, or else the constant `value`."""

    name: str
    columns: tuple[int, ...]
    value: float | None
    bias: tuple[ElementalBias, ...]


@dataclass(frozen=True, slots=True)
class Steadiness:
    name: str
    columns: tuple[int, ...]
    limit_pct: float


@dataclass(frozen=True, slots=True)
class Point:
    """A flight condition, at a geopotential altitude in metres, and its agreed error limits."""

    name: str
    altitude: float
    mach: float
    recovery: float
    limits_pct: Mapping[str, float]


@dataclass(frozen=True, slots=True)
class WindowRules:
    frame_rate: Fraction
    length: int
    min_frames: int
    min_coverage: float

    @property
    def seconds(self) -> float:
        return self.time_of(self.length)

    def time_of(self, frame: int) -> float:
        """The centre of a frame, in seconds."""
        return frame * self.frame_rate.denominator / self.frame_rate.numerator


@dataclass(frozen=True, slots=True)
class Cell:
    """A column is a channel's place in `channels`, and in every array across channels."""

    name: str
    model: Model | None
    window: WindowRules
    channels: tuple[Channel, ...]
    sources: tuple[Source, ...]
    parameters: tuple[Parameter, ...]
    steadiness: tuple[Steadiness, ...]
    points: Mapping[str, Point]
    precision: Literal["frame", "mean"]
    on_delay: float
    off_delay: float
    notify: NotifySection
    cell_file: TextFile
    channel_table: TextFile

    @property
    def results(self) -> Mapping[str, str]:
        """Each result's name and the unit it is reported in."""
        return self.model.results if self.model else {}

    @property
    def gating_columns(self) -> list[int]:
        """The channels that decide level 1."""
        if self.model is None:
            return list(range(len(self.channels)))
        return sorted({column for parameter in self.parameters for column in parameter.columns})

    @property
    def needed_columns(self) -> list[int]:
        """The channels that must have data: the gating ones, and those watched for steadiness."""
        watched = (column for entry in self.steadiness for column in entry.columns)
        return sorted({*self.gating_columns, *watched})

    def point(self, name: str | None) -> Point | None:
        """The named point; without a name the first, if the cell has any."""
        if name is None:
            return next(iter(self.points.values()), None)
        if name not in self.points:
            raise InputError.at(self.cell_file.name, "points", unknown("point", name, self.points))
        return self.points[name]

    def sources_by_address(self) -> dict[Address, list[Source]]:
        """What to connect to. Several sources may share a socket or a topic."""
        grouped: dict[Address, list[Source]] = {}
        for source in self.sources:
            if source.address is None:
                cause = (
                    f"live data needs a [sources.{source.name}] table with a url, "
                    'such as "tcp://127.0.0.1:5601", and a rate.'
                )
                raise InputError.at(self.cell_file.name, "sources", cause)
            grouped.setdefault(source.address, []).append(source)
        return grouped
