"""The keys of a calibration file as they are written."""

from typing import Literal

from pydantic import Field

from config.laboratory.budget_schema import Number
from config.laboratory.heading import HeadedFile
from config.laboratory.record import FitKind
from config.section import Section, Written

Combination = Literal["rss", "rss-1.1", "gum"]

HIGHEST_DEGREE = 6


class CalibrationSection(Section):
    data: str
    columns: dict[str, str] = {}
    channel: str = ""
    unit: str | None = None
    reading_unit: str | None = None
    fit: FitKind = "line"
    degree: int = Field(default=2, ge=2, le=HIGHEST_DEGREE)
    breaks: list[Written] = Field(default=[], max_length=100)
    adjust: bool = True
    level_width: Written | None = None
    resolution: float = Field(default=0, ge=0, lt=1e100)
    axis: list[Number] | None = None
    predict: list[Written] = []
    combine: Combination = "rss"
    elements: dict[str, Written] = {}


class Requirements(Section):
    tolerance: Written | None = None
    linearity: Written | None = None
    hysteresis: Written | None = None
    repeatability: Written | None = None
    basic_error: Written | None = None
    sensitivity: Written | None = None
    points: int | None = Field(default=None, ge=1)
    standard_ratio: float = Field(default=4.0, gt=0)


class SensitivityTrial(Section):
    """The reading at a `load`, and then with each of the small loads `added` to it."""

    load: Written
    reading: Number
    added: list[Written] = Field(min_length=1)
    readings: list[Number]


class CalibrationFile(HeadedFile):
    calibration: CalibrationSection
    require: Requirements = Requirements()
    sensitivity: list[SensitivityTrial] = []
