"""All that the dashboard knows of the service."""

from dataclasses import dataclass
from typing import Protocol

from acquisition.framer import SourceStatus
from monitors.monitor import Snapshot
from monitors.trend import Trend, TrendKind


class NotStoredError(Exception):
    """The command took effect, but is not in the run file."""


@dataclass(frozen=True, slots=True)
class RunStatus:
    """`error` says why the run file cannot be written just now, if it cannot."""

    file: str
    unsaved_frames: int
    error: str | None


@dataclass(frozen=True, slots=True)
class View:
    """`data_age` is wall-clock seconds since the last frame closed."""

    snapshot: Snapshot
    sources: dict[str, SourceStatus]
    run: RunStatus
    data_age: float | None


class Service(Protocol):
    @property
    def revision(self) -> int:
        """Rises whenever the view changes, and at least twice a second while the service runs."""

    async def wait_beyond(self, revision: int) -> None: ...

    def view(self) -> View: ...

    def trend(self, kind: TrendKind, name: str) -> Trend | None: ...

    async def acknowledge(self, alarm: int, who: str) -> None:
        """Returns once the command is on disk, or raises NotStoredError."""
