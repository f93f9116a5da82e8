"""The keys of the cell file as they are written. `config.load` gives them meaning."""

from typing import Literal

from pydantic import Field

from config.notify import NotifySection
from config.section import Elements, Section, Written
from config.sources.schema import SourceTables


class CellSection(Section):
    name: str | None = None
    channels: str = "channels.csv"
    model: str | None = None


class WindowSection(Section):
    frame_rate: float = Field(default=5, ge=0.001, le=10_000)
    seconds: float = Field(default=60, gt=0, le=86_400)
    min_frames: int = Field(default=31, ge=2)
    min_coverage: float = Field(default=0.9, gt=0, le=1)


class Level1Section(Section):
    alpha: float = Field(default=0.1, ge=0)


class AlarmsSection(Section):
    on_delay: float = Field(default=2, ge=0, le=3600)
    off_delay: float = Field(default=5, ge=0, le=3600)


class ParameterSection(Section):
    channels: list[str] | None = Field(default=None, min_length=1)
    value: Written | None = None
    bias: Elements = {}


class UncertaintySection(Section):
    precision: Literal["frame", "mean"] = "frame"
    shared_bias: list[str] = []


class SteadinessSection(Section):
    channels: list[str] = Field(min_length=1)
    limit: Written


class PointSection(Section):
    altitude: Written | None = None
    mach: float | None = Field(default=None, ge=0, le=10)
    recovery: float = Field(default=1, gt=0, le=1)
    limits: dict[str, Written] = {}


class CellFile(SourceTables):
    cell: CellSection = CellSection()
    window: WindowSection = WindowSection()
    level1: Level1Section = Level1Section()
    alarms: AlarmsSection = AlarmsSection()
    notify: NotifySection = NotifySection()
    parameters: dict[str, ParameterSection] = {}
    uncertainty: UncertaintySection = UncertaintySection()
    steadiness: dict[str, SteadinessSection] = {}
    points: dict[str, PointSection] = {}
