"""Writes the run file from a thread, so that a slow disk never delays a frame."""

import asyncio
import logging
import sqlite3
from contextlib import suppress
from datetime import UTC, datetime

from acquisition.frames import Frames
from dashboard.port import NotStoredError, RunStatus
from monitors.inputs import Input
from monitors.monitor import Event
from service.runfile import Entry, RunFile

_INTERVAL = 0.25  # s between writes, unless a command is waiting
_MOST_QUEUED_VALUES = 8_000_000  # 96 MB of frames

_log = logging.getLogger(__name__)


class Scribe:
    """What cannot be written waits for the next attempt. When the queue is full, new frames are
    dropped and read back as a gap; commands are always kept, since later verdicts rest on them.
    """

    def __init__(self, file: RunFile) -> None:
        self._file = file
        self._queue: list[Entry] = []
        self._queued_values = 0
        self._seq = 0
        self._unsaved_frames = 0
        self._error: str | None = None
        self._writing = asyncio.Lock()

    @property
    def status(self) -> RunStatus:
        return RunStatus(self._file.path.name, self._unsaved_frames, self._error)

    def add(self, change: Input, events: list[Event], who: str) -> None:
        self._seq += 1
        if isinstance(change, Frames) and self._queued_values > _MOST_QUEUED_VALUES:
            self._unsaved_frames += len(change)
            return
        self._queued_values += _size(change)
        self._queue.append(Entry(self._seq, change, events, who, datetime.now(UTC)))

    async def keep_writing(self) -> None:
        while True:
            await asyncio.sleep(_INTERVAL)
            with suppress(NotStoredError):  # shown by `status`
                await self.commit()

    async def commit(self) -> None:
        """Returns once all that was added is on disk, or raises NotStoredError."""
        # A write cannot be called back from its thread, so it runs on if the caller is cancelled.
        if error := await asyncio.shield(self._write()):
            raise NotStoredError(error)

    async def close(self) -> None:
        with suppress(NotStoredError):
            await self.commit()
        self._file.close()

    async def _write(self) -> str | None:
        async with self._writing:
            entries = self._queue.copy()
            try:
                if entries:
                    await asyncio.to_thread(self._file.write, entries)
            except sqlite3.Error as error:
                if self._error is None:
                    _log.error("%s cannot be written: %s.", self._file.path, error)
                self._error = f"The run file cannot be written: {error}."
            else:
                self._error = None
                del self._queue[: len(entries)]
                self._queued_values -= sum(_size(entry.change) for entry in entries)
            return self._error


def _size(change: Input) -> int:
    """In values. A row costs about as much to keep as 32, however few channels it has."""
    return max(32, change.values.size) if isinstance(change, Frames) else 0
