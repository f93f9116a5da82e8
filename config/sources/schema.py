"""The keys that describe sources, as they are written."""

from typing import Annotated, Literal

from pydantic import Field

from config.access import MqttAccessSection
from config.section import Section, Written
from config.sources.conversions import ThermocoupleType
from config.sources.source import SCANNER_PORTS


class SourceSection(MqttAccessSection):
    url: str | None = None
    rate: float | None = Field(default=None, ge=0.001, le=1_000_000)
    timeout: float | None = Field(default=None, gt=0, le=86_400)
    server_key_file: str | None = Field(default=None, min_length=1)
    format: Literal["cellwatch", "json", "number"] = "cellwatch"
    names: dict[str, str] = {}
    value: str = "{channel}"
    time: str | None = None
    time_unit: Literal["s", "ms", "us", "ns"] = "s"
    ports: dict[str, Annotated[int, Field(ge=1, le=SCANNER_PORTS)]] = {}
    raw_unit: str = "psi"


class ConversionSection(Section):
    kind: Literal["line", "polynomial", "segments", "pt100", "thermocouple"]
    channels: list[str] | None = Field(default=None, min_length=1)
    slope: float = 1
    intercept: float = 0
    coefficients: list[float] = []
    points: list[list[float]] = []
    r0: Written = "100 ohm"
    type: ThermocoupleType = "K"
    raw_unit: str | None = None
    cold_junction: str | None = None
    cold_junction_temperature: Written | None = None


class SourceTables(Section):
    """The part of the cell file that concerns sources."""

    sources: dict[str, SourceSection] = {}
    conversions: dict[str, ConversionSection] = {}
