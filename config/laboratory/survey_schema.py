"""The keys of a survey file as they are written."""

from typing import Annotated

from pydantic import Field, PlainValidator

from config.laboratory.budget_schema import Number
from config.laboratory.heading import HeadedFile
from config.section import Section, Written


def _probe(written: object) -> str | float:
    if isinstance(written, bool) or not isinstance(written, str | int | float):
        raise ValueError("give a probe's mean as a number, or its column's name in quotes")
    if not isinstance(written, str) and not abs(written) < 1e30:
        raise ValueError("this is no probe's reading")
    return written


Probe = Annotated[str | float, PlainValidator(_probe)]
Probes = Annotated[list[Probe], Field(min_length=1, max_length=100)]


class SurveySection(Section):
    diameter: str
    pressure_unit: str
    temperature_unit: str
    static_pressure: Probes
    reference: Probe = 0.0
    data: str | None = None
    gamma: float = Field(default=1.4, gt=1, le=2)
    R: str = "287 J/(kg*K)"


class RakeSection(Section):
    angle: Number | None = None
    total_pressure: Probes
    total_temperature: Probes


class WallRakeSection(Section):
    distance_unit: str = "mm"
    distances: list[Number]
    total_pressure: Probes


class TurbulenceSection(Section):
    data: str
    probes: list[str] = Field(min_length=1)
    rate: float = Field(gt=0, le=1e7)


class EngineProbesSection(Section):
    total_pressure: Probes
    static_pressure: Probes | None = None
    total_temperature: Probes | None = None


class SurveyBias(Section):
    total_pressure: Written
    static_pressure: Written
    total_temperature: Written
    distance: Written = 0
    diameter: Written = 0


class SurveyRequirements(Section):
    total_pressure: Written = "1 %"
    total_temperature: Written = "1 %"
    static_pressure: Written = "1 %"
    velocity: Written = "1 %"
    turbulence: Written = "1 %"


class SurveyFile(HeadedFile):
    survey: SurveySection
    rakes: list[RakeSection] = Field(max_length=72)
    wall_rake: WallRakeSection | None = None
    turbulence: TurbulenceSection | None = None
    engine_probes: EngineProbesSection | None = None
    bias: SurveyBias | None = None
    require: SurveyRequirements = SurveyRequirements()
