"""The run loop: messages to frames, frames to the monitor, and every input to the run file."""

import asyncio
import time
from collections.abc import Callable, Sequence
from contextlib import suppress

from acquisition.framer import Framer, SourceState
from acquisition.frames import Frames
from acquisition.listen import listen
from config.cell import Cell, Source
from dashboard.port import View
from monitors.inputs import Acknowledge, Input, SourceChange
from monitors.monitor import Monitor
from monitors.trend import Trend, TrendKind
from service.scribe import Scribe

_TICK = 0.1  # s: how soon silence is noticed
_HEARTBEAT = 0.4  # s between revisions when nothing changes


class Station:
    """The one writer. It implements `dashboard.port.Service`."""

    def __init__(
        self, cell: Cell, scribe: Scribe, clock: Callable[[], float] = time.monotonic
    ) -> None:
        self.cell = cell
        self.revision = 0
        self.on_frames: Callable[[Frames], None] | None = None
        self._scribe, self._clock = scribe, clock
        self._framer = Framer(cell)
        self._monitor = Monitor(cell)
        self._states: dict[str, SourceState] = {}
        self._last_frame_at: float | None = None
        self._revised_at = clock()
        self._revised = asyncio.Event()
        self._received = asyncio.Event()
        self._report_sources()

    def receive(self, sources: Sequence[Source], payload: bytes) -> None:
        self._framer.receive(sources, payload, self._clock())
        self._received.set()

    def step(self) -> bool:
        """Close the frames that are ready, and notice silence. True if there were any frames."""
        frames = self._framer.close(self._clock())
        self._report_sources()
        if frames is not None:
            self._take_frames(frames)
        elif self._clock() - self._revised_at >= _HEARTBEAT:
            self._revise()
        return frames is not None

    def apply(self, change: Input, who: str = "cellwatch") -> None:
        self._scribe.add(change, self._monitor.apply(change), who)
        self._revise()

    async def run(self) -> None:
        """Runs until it is cancelled, then saves the samples still in hand."""
        try:
            async with asyncio.TaskGroup() as group:
                group.create_task(listen(self.cell, self._framer, self._clock, self._received.set))
                group.create_task(self._scribe.keep_writing())
                await self._keep_stepping()
        finally:
            while (frames := self._framer.flush()) is not None:
                self._take_frames(frames)

    async def wait_beyond(self, revision: int) -> None:
        while self.revision <= revision:
            await self._revised.wait()

    def view(self) -> View:
        age = None if self._last_frame_at is None else self._clock() - self._last_frame_at
        return View(self._monitor.snapshot, self._framer.status(), self._scribe.status, age)

    def trend(self, kind: TrendKind, name: str) -> Trend | None:
        return self._monitor.trend(kind, name)

    async def acknowledge(self, alarm: int, who: str) -> None:
        self.apply(Acknowledge(alarm), who)
        await self._scribe.commit()

    async def _keep_stepping(self) -> None:
        while True:
            self._received.clear()
            if self.step():
                await asyncio.sleep(0)
                continue
            with suppress(TimeoutError):
                async with asyncio.timeout(_TICK):
                    await self._received.wait()

    def _report_sources(self) -> None:
        for name, state in self._framer.states.items():
            if self._states.get(name) != state:
                self._states[name] = state
                self.apply(SourceChange(name, state))

    def _take_frames(self, frames: Frames) -> None:
        self._last_frame_at = self._clock()
        self.apply(frames)
        if self.on_frames:
            self.on_frames(frames)

    def _revise(self) -> None:
        self.revision += 1
        self._revised_at = self._clock()
        self._revised.set()
        self._revised.clear()
