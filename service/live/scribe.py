"""Writes the run file from a thread, so that a slow disk never delays a frame."""

import asyncio
import logging
import shutil
import sqlite3
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import accumulate, takewhile

from acquisition.frames import Frames
from config.catalogue import say
from dashboard.port import NotStoredError, RunStatus
from monitors.inputs import Input, StorageState
from monitors.monitor import Event
from service.runfile.schema import Gap
from service.runfile.writer import Entry, RunFile

_INTERVAL = 0.25  # s between writes, unless a command is waiting
_MOST_QUEUED_VALUES = 8_000_000  # 96 MB of frames
_PART_VALUES = 100_000  # in one transaction
_PATIENCE = 5.0  # s that a write may take before the disk counts as failing
_LEAST_FREE_BYTES = 500e6
_WARNING_TIME = 3600  # s of frames that the disk should still have room for
_BYTES_A_VALUE = 9

_log = logging.getLogger(__name__)


class Scribe:
    """What cannot be written waits for the next attempt. When the queue is full, new frames are
    dropped and marked as a gap; commands and events are always kept.
    """

    def __init__(self, file: RunFile) -> None:
        self.on_stored: Callable[[Sequence[Event]], None] = lambda _: None
        self._file = file
        self._queue: list[Entry] = []
        self._in_hand = 0  # entries at the head of the queue that a thread is writing
        self._queued_values = 0
        self._seq = file.last_seq
        self._unsaved_frames = 0
        self._error: str | None = None
        self._free_bytes: int | None = None
        self._is_stalled = False
        self._writing = asyncio.Lock()
        # Its own, since a few slow downloads or name look-ups would fill the loop's pool.
        self._thread = ThreadPoolExecutor(1, "scribe")

    @property
    def status(self) -> RunStatus:
        return RunStatus(self._file.path.name, self._unsaved_frames, self._error, self._free_bytes)

    @property
    def is_full(self) -> bool:
        """Frames that are added now will be lost."""
        return self._queued_values > _MOST_QUEUED_VALUES

    def state(self, values_a_second: float) -> StorageState:
        if self._error or self.is_full:
            return "failing"
        needed = max(_LEAST_FREE_BYTES, _WARNING_TIME * _BYTES_A_VALUE * values_a_second)
        return "low" if self._free_bytes is not None and self._free_bytes < needed else "ok"

    def add(self, change: Input, events: Sequence[Event], time: float) -> None:
        self._seq += 1
        if not (isinstance(change, Frames) and self.is_full):
            self._queued_values += _size(change)
            self._queue.append(Entry(self._seq, change, events, time))
            return
        self._unsaved_frames += len(change)
        gap = Gap(change.first, len(change))
        last = self._queue[-1] if len(self._queue) > self._in_hand else None
        if last and not last.events and (joined := gap.after(last.change)):
            self._queue.pop()
            gap = joined
        self._queue.append(Entry(self._seq, gap, events, time))

    async def keep_writing(self) -> None:
        while True:
            await asyncio.sleep(_INTERVAL)
            # A write cannot be called back from its thread, so it runs on if this is cancelled.
            await asyncio.shield(self._write())

    async def commit_if_possible(self) -> None:
        with suppress(NotStoredError):  # shown by `status`
            await self.commit()

    async def commit(self) -> None:
        """Returns once all that was added is on disk, or raises NotStoredError."""
        writing = asyncio.create_task(self._write())
        while not (await asyncio.wait([writing], timeout=_INTERVAL))[0]:
            if self._is_stalled:
                raise NotStoredError(self._error)
        if error := writing.result():
            raise NotStoredError(error)

    async def close(self, *, ended: bool = True) -> bool:
        """True if all that was added is on disk."""
        await self.commit_if_possible()
        if self._queue:
            lost = "%s lacks its last %d inputs. The next start carries it on."
            _log.error(lost, self._file.path, len(self._queue))
        if not self._is_stalled:
            self._file.close(ended=ended and not self._queue)
        self._thread.shutdown(wait=False)
        return not self._queue

    async def _write(self) -> str | None:
        """A backlog goes in parts, so that a disk with room for some of it takes that much."""
        async with self._writing:
            last = self._seq
            try:
                await self._write_part()  # even with nothing to write, it looks at the disk
                while self._queue and self._queue[0].seq <= last:
                    await self._write_part()
            except (sqlite3.Error, OSError) as error:
                cause = getattr(error, "strerror", None) or str(error)
                self._note_failure(say("service.cannot_write", cause=cause))
            else:
                if self._error is not None:
                    _log.warning("%s is being written again.", self._file.path)
                self._error = None
            return self._error

    async def _write_part(self) -> None:
        entries = _first_part(self._queue)
        self._in_hand = len(entries)
        storing = asyncio.get_running_loop().run_in_executor(self._thread, self._store, entries)
        try:
            if not (await asyncio.wait([storing], timeout=_PATIENCE))[0]:
                self._is_stalled = True
                self._note_failure(say("disk.stalled", seconds=_PATIENCE))
            await storing
        finally:
            self._in_hand, self._is_stalled = 0, False
        del self._queue[: len(entries)]
        self._queued_values -= sum(_size(entry.change) for entry in entries)
        self.on_stored([event for entry in entries for event in entry.events])

    def _store(self, entries: list[Entry]) -> None:
        self._free_bytes = shutil.disk_usage(self._file.path).free
        self._file.write(entries)

    def _note_failure(self, why: str) -> None:
        if self._error is None:
            _log.error("%s: %s", self._file.path, why)
        self._error = why


def _first_part(queue: list[Entry]) -> list[Entry]:
    before = accumulate((_size(entry.change) for entry in queue), initial=0)
    return queue[: sum(1 for _ in takewhile(lambda values: values < _PART_VALUES, before))]


def _size(change: Input | Gap) -> int:
    """In values. A row costs about as much to keep as 32, however few channels it has."""
    return max(32, change.values.size) if isinstance(change, Frames) else 0
