"""The keys of the cell file as they are written. `config.load` gives them meaning."""

from datetime import date
from typing import Literal

from pydantic import Field, field_validator

from config.limits import warn_of_bare_alpha
from config.notify import NotifySection
from config.section import Elements, Section, Share, Written
from config.sources.schema import SourceTables


class CellSection(Section):
    name: str | None = None
    channels: str = "channels.csv"
    model: str | None = None


class WindowSection(Section):
    frame_rate: float = Field(default=5, ge=0.001, le=10_000)
    seconds: float = Field(default=60, gt=0, le=86_400)
    min_frames: int = Field(default=31, ge=2)
    min_coverage: Share = Field(default=0.9, gt=0, le=1)


class Level1Section(Section):
    alpha: Share = Field(default=0.1, ge=0)
    rule: Literal["plain", "significant", "running"] = "plain"
    false_alarm: Written = "1 %"
    reject_outliers: bool = False

    @field_validator("alpha", mode="before")
    @classmethod
    def _doubt_alpha(cls, written: object) -> object:
        if isinstance(written, int | float):
            warn_of_bare_alpha("[level1]", written)
        return written


class AlarmsSection(Section):
    on_delay: float = Field(default=2, ge=0, le=3600)
    off_delay: float = Field(default=5, ge=0, le=3600)


class ParameterSection(Section):
    channels: list[str] | None = Field(default=None, min_length=1)
    value: Written | None = None
    formula: str | None = None
    unit: str | None = None
    bias: Elements = {}


class ResultSection(Section):
    formula: str
    unit: str = ""
    limit: Written | None = None


class UncertaintySection(Section):
    precision: Literal["frame", "mean"] = "frame"
    gate: Literal["handbook", "gum"] = "handbook"
    shared_bias: list[str] = []


class EngineSection(Section):
    speed: str
    idle: Written


class SteadinessSection(Section):
    channels: list[str] = Field(min_length=1)
    limit: Written
    drift: Written | None = None


class WatchSection(Section):
    kind: Literal["spread", "target", "bounds", "agreement"]
    channels: list[str] | None = Field(default=None, min_length=1)
    formula: str | None = None
    between: list[str] | None = None
    reference: str | None = None
    points: list[str] | None = Field(default=None, min_length=1)
    limit: Written | None = None
    target: Written | None = None
    min: Written | None = None
    max: Written | None = None
    statistic: Literal["mean", "extreme"] = "mean"
    bias: Elements = {}


class Equipment(Section):
    """An instrument or a standard, for reports. `standard` is what it was calibrated against."""

    name: str
    model: str = ""
    serial: str = ""
    range: str = ""
    accuracy: str = ""
    standard: str = ""
    calibrated: date | None = None
    due: date | None = None
    channels: list[str] = []


class ToleranceSection(Section):
    pressure: Written = "5 %"
    temperature: Written = "10 K"


class PointSection(Section):
    altitude: Written | None = None
    mach: float | None = Field(default=None, ge=0, le=10)
    recovery: float = Field(default=1, gt=0, le=1)
    limits: dict[str, Written] = {}
    predicted: dict[str, Written] = {}
    targets: dict[str, Written] = {}
    ground_bed: dict[str, Written] = {}
    deck: dict[str, Written] = {}
    settle: Written | None = None
    tolerance: ToleranceSection | None = None


class CellFile(SourceTables):
    cell: CellSection = CellSection()
    window: WindowSection = WindowSection()
    level1: Level1Section = Level1Section()
    alarms: AlarmsSection = AlarmsSection()
    notify: NotifySection = NotifySection()
    calibrations: dict[str, str] = {}
    parameters: dict[str, ParameterSection] = {}
    results: dict[str, ResultSection] = {}
    uncertainty: UncertaintySection = UncertaintySection()
    engine: EngineSection | None = None
    steadiness: dict[str, SteadinessSection] = {}
    watches: dict[str, WatchSection] = {}
    points: dict[str, PointSection] = {}
    equipment: list[Equipment] = []
