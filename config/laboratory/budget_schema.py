"""The keys of a budget file as they are written."""

from typing import Annotated, Literal

from pydantic import Field

from config.laboratory.components import ComponentSection
from config.laboratory.heading import HeadedFile
from config.section import Section, Written

Number = Annotated[float, Field(gt=-1e100, lt=1e100)]


class Rules(Section):
    k: float | None = Field(default=None, ge=1, le=100)
    probability: str | None = None
    decision: Literal["simple", "guarded"] | None = None


class InputSection(ComponentSection):
    """An input with one stated component may hold that component's keys itself."""

    value: Written | None = None
    unit: str | None = None
    readings: list[Number] | None = None
    type_a: Literal["mean", "single"] = "mean"
    deviation: Literal["bessel", "range"] = "bessel"
    components: dict[str, ComponentSection] = {}


class CorrelationSection(Section):
    between: list[str]
    r: float | None = Field(default=None, ge=-1, le=1)


class MeasurandSection(Rules):
    formula: str
    unit: str | None = None
    nominal: Written | None = None
    tolerance: Written | None = None


class BudgetFile(HeadedFile):
    budget: Rules = Rules()
    inputs: dict[str, InputSection]
    correlations: list[CorrelationSection] = []
    results: dict[str, MeasurandSection]
