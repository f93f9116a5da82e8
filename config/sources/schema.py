"""The keys that describe sources, as they are written."""

from pydantic import Field

from config.section import Section


class SourceSection(Section):
    url: str | None = None
    rate: float | None = Field(default=None, ge=0.001, le=1_000_000)
    timeout: float | None = Field(default=None, gt=0, le=86_400)


class SourceTables(Section):
    """The part of the cell file that concerns sources."""

    sources: dict[str, SourceSection] = {}
