"""The run loop: messages to frames, frames to the monitor, and every input to the run file."""

import asyncio
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import TypeGuard

from msgspec.structs import replace

from acquisition.framer import Framer, SourceState
from acquisition.frames import Frames
from acquisition.listen import listen
from config.cell import Cell, Source
from dashboard.port import View
from monitors.advice import Advice
from monitors.inputs import (
    Command,
    Input,
    Interrupt,
    KeepWindow,
    SourceChange,
    StorageChange,
    StorageState,
    Unshelve,
)
from monitors.judge import Judge
from monitors.monitor import Event, Monitor, Snapshot, VerdictChange
from monitors.procedure import RefusedError, vet
from monitors.recordings import Recording
from monitors.trend import Trend, TrendKind
from service.scribe import Scribe

_TICK = 0.1  # s: how soon silence is noticed
_HEARTBEAT = 0.4  # s between revisions when nothing changes


class Station:
    """The one writer. `clock` times silences; `calendar` gives Unix seconds, for people."""

    def __init__(
        self,
        cell: Cell,
        scribe: Scribe,
        restored: Monitor | None = None,
        *,
        on_events: Callable[[Sequence[Event]], None] = lambda _: None,
        clock: Callable[[], float] = time.monotonic,
        calendar: Callable[[], float] = time.time,
    ) -> None:
        self.cell = cell
        self.revision = 0
        self.fault: str | None = None
        self.frame_takers: list[Callable[[Frames], None]] = []
        self._on_events = on_events
        self._scribe, self._clock, self._calendar = scribe, clock, calendar
        scribe.on_stored = self._note_stored
        self._framer = Framer(cell)
        self._monitor = restored or Monitor(cell)
        self._states: dict[str, SourceState] = {}
        self._storage: StorageState = "ok"
        self._unsaved: set[int] = set()
        self._frames_intact = cell.window.length  # since the last that the disk could not take
        self._logged = 0
        self._last_frame_at: float | None = None
        self._revised_at = clock()
        self._revised = asyncio.Event()
        self._received = asyncio.Event()
        if restored:
            self.apply(Interrupt("restart"))
        self._report_sources()

    @property
    def judge(self) -> Judge:
        return self._monitor.judge

    def receive(self, sources: Sequence[Source], payload: bytes) -> None:
        self._framer.receive(sources, payload, self._clock())
        self._received.set()

    def step(self) -> bool:
        """Close the frames that are ready, and notice silence. True if there were any frames."""
        frames = self._framer.close(self._clock())
        self._report_sources()
        if frames is not None:
            self._take_frames(frames)
        self._report_storage()
        self._report_time()
        if self._clock() - self._revised_at >= _HEARTBEAT:
            self._revise()
        return frames is not None

    def apply(self, change: Input, who: str = "cellwatch") -> None:
        now = self._calendar()
        if not isinstance(change, Frames):
            change = replace(change, who=who, when=now)
        events = self._monitor.apply(change)
        self._scribe.add(change, events, now)
        # A recording's result is made known only once it is on disk.
        self._unsaved.update(event.id for event in events if _is_result(event))
        self._on_events([event for event in events if not _is_result(event)])
        self._revise()

    async def obey(self, commands: Sequence[Command], who: str) -> Snapshot:
        if self.fault:
            raise RefusedError("has_failed")
        before = self._monitor.snapshot
        for command in commands:
            vet(before, command)
            if isinstance(command, KeepWindow) and self._frames_intact < self.cell.window.length:
                raise RefusedError("window_not_stored")
        for command in commands:
            self.apply(command, who)
        snapshot = self._monitor.snapshot
        try:
            await self._scribe.commit()
        finally:
            self._logged += 1
            self._revise()
        return snapshot

    async def listen(self) -> None:
        await listen(self.cell, self._framer, self._clock, self._received.set)

    async def keep_stepping(self) -> None:
        while True:
            self._received.clear()
            if self.step():
                await asyncio.sleep(0)
                continue
            with suppress(TimeoutError):
                async with asyncio.timeout(_TICK):
                    await self._received.wait()

    async def keep_beating(self, seconds: float) -> None:
        """Keeps the feed going, whichever task has died."""
        for _ in range(round(seconds / _HEARTBEAT)):
            self._revise()
            await asyncio.sleep(_HEARTBEAT)

    def finish(self) -> None:
        """Saves the samples still in hand."""
        while (frames := self._framer.flush()) is not None:
            self._take_frames(frames)
        self.apply(Interrupt("stop"))

    def fail(self, why: str) -> None:
        """From now on there is no verdict, and no command is taken."""
        self._on_events([VerdictChange("incomplete", None)])
        self.fault, self._on_events = self.fault or why, lambda _: None
        self._revise()

    async def wait_beyond(self, revision: int) -> None:
        while self.revision <= revision:
            await self._revised.wait()

    def view(self) -> View:
        return View(
            self._monitor.snapshot,
            self._framer.status(),
            self._scribe.status,
            self._data_age(),
            frozenset(self._unsaved),
            self._logged,
            self.fault,
        )

    def trend(self, kind: TrendKind, name: str) -> Trend | None:
        return self._monitor.trend(kind, name)

    def advice(self) -> Sequence[Advice]:
        return () if self.fault else self._monitor.advice()

    def _data_age(self) -> float | None:
        return None if self._last_frame_at is None else self._clock() - self._last_frame_at

    def _take_frames(self, frames: Frames) -> None:
        self._last_frame_at = self._clock()
        self._frames_intact = 0 if self._scribe.is_full else self._frames_intact + len(frames)
        if self._scribe.is_full and self._monitor.snapshot.running:
            self.apply(Interrupt("storage"))
        self.apply(frames)
        for take in self.frame_takers:
            take(frames)

    def _report_sources(self) -> None:
        for name, state in self._framer.states.items():
            if self._states.get(name) != state:
                self._states[name] = state
                self.apply(SourceChange(name, state))

    def _report_storage(self) -> None:
        values_a_second = len(self.cell.channels) * float(self.cell.window.frame_rate)
        if (state := self._scribe.state(values_a_second)) != self._storage:
            self._storage = state
            self.apply(StorageChange(state))

    def _report_time(self) -> None:
        """What falls due by the host's clocks, which the monitor cannot read."""
        snapshot, rules = self._monitor.snapshot, self.cell.window
        for alarm in snapshot.alarms:
            if alarm.shelving and alarm.shelving.until <= self._calendar():
                self.apply(Unshelve(alarm.id, expired=True))
        is_too_long = (self._data_age() or 0) > (1 - rules.min_coverage) * rules.seconds
        is_silent = is_too_long and "live" not in self._states.values()
        if is_silent and snapshot.running and snapshot.running.frames:
            self.apply(Interrupt("silence"))

    def _note_stored(self, events: Sequence[Event]) -> None:
        results = [event for event in events if _is_result(event)]
        self._unsaved.difference_update(result.id for result in results)
        self._on_events(results)
        if events:
            self._logged += 1
            self._revise()

    def _revise(self) -> None:
        self.revision += 1
        self._revised_at = self._clock()
        self._revised.set()
        self._revised.clear()


def _is_result(event: Event) -> TypeGuard[Recording]:
    return isinstance(event, Recording) and event.ending is not None
