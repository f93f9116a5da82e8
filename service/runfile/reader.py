"""Reading a run file, which may be growing, cut off, or damaged."""

import heapq
import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import Literal

import msgspec

from acquisition.frames import Frames
from config.catalogue.encoding import from_stored
from config.cell import Cell
from config.errors import InputError
from config.text import TextFile
from config.versions import refuse_newer
from monitors.alarms import Alarm
from monitors.inputs import Command, Input
from monitors.journal import alarm_from
from monitors.recordings import Recording
from monitors.records import Record
from service.runfile.blocks import FRAMES_QUERY, Row, in_batches, unpacked
from service.runfile.folder import run_paths
from service.runfile.schema import (
    APPLICATION_ID,
    FORMAT_VERSION,
    Gap,
    cell_from,
    checksum,
)

EventKind = Literal["alarm", "recording", "verdict"]

LAST = 2**63 - 1
_commands: msgspec.json.Decoder[Command] = msgspec.json.Decoder(Command)
_NONSENSE = (ValueError, TypeError, LookupError, AttributeError, OverflowError, msgspec.DecodeError)


class AlteredError(InputError):
    """What is stored is not what was written."""


@dataclass(frozen=True, slots=True)
class StoredEvent:
    """`time` is Unix seconds by the host's clock. `who` gave the command behind it, if one was."""

    seq: int
    kind: EventKind
    time: float
    who: str | None
    record: Record


class StoredRun:
    """`started` and `ended` are Unix seconds; a run that is going, or was killed, has no end."""

    def __init__(self, path: Path, db: sqlite3.Connection) -> None:
        self.path, self._db = path, db
        if db.execute("PRAGMA application_id").fetchone()[0] != APPLICATION_ID:
            raise InputError.at(path, None, "this is not a cellwatch run file.")
        (self.version,) = db.execute("PRAGMA user_version").fetchone()
        refuse_newer(path, self.version, FORMAT_VERSION)
        with self.reading("table run"):
            started, ended, self.software = db.execute("SELECT * FROM run").fetchone()
            self.started = datetime.fromisoformat(started).timestamp()
            self.ended = datetime.fromisoformat(ended).timestamp() if ended else None
        self.files = {role: TextFile(*file) for role, *file in db.execute("SELECT * FROM files")}

    @cached_property
    def cell(self) -> Cell:
        with self.reading("table files"):
            return cell_from(self.files, self.version)

    @property
    def digest(self) -> str:
        """Tells it from any other run, however it is renamed or grows."""
        return f"run {self.started}"

    def inputs(self, together: int = 1) -> Iterator[Input]:
        """In the order in which the monitor took them. A gap reads as missing frames.

        Frames that follow on are joined until there are `together`, which is far quicker.
        """
        for _, change in self.entries(together):
            if isinstance(change, Gap):
                width, most = len(self.cell.channels), self.cell.window.length
                stop = change.first + change.count
                for first in range(change.first, stop, most):
                    yield Frames.missing(first, min(most, stop - first), width)
            else:
                yield change

    def entries(self, together: int = 1) -> Iterator[tuple[int, Input | Gap]]:
        rows = self._db.execute(f"{FRAMES_QUERY} ORDER BY seq")
        frames = self._frames(in_batches(rows, 8 * len(self.cell.channels) * together))
        return heapq.merge(frames, self.gaps(), self.commands(), key=lambda entry: entry[0])

    def commands(self, until: int = LAST) -> Iterator[tuple[int, Command]]:
        query = "SELECT * FROM commands WHERE seq <= ? ORDER BY seq"
        for seq, stated, text in self._db.execute(query, (until,)):
            with self.reading(f"input {seq}"):
                if checksum(seq, str(text).encode()) != stated:
                    raise ValueError("its command does not match its checksum")
                command = _commands.decode(text)
            yield seq, command

    def gaps(self) -> list[tuple[int, Gap]]:
        rows = self._db.execute("SELECT * FROM gaps ORDER BY seq")
        return [(seq, Gap(first, count)) for seq, first, count in rows]

    def frames_back_from(self, seq: int) -> Iterator[tuple[int, Frames]]:
        rows = self._db.execute(f"{FRAMES_QUERY} WHERE seq <= ? ORDER BY seq DESC", (seq,))
        return self._frames(zip(rows))

    def frame_span(self) -> range:
        """From the lowest frame number to the highest."""
        query = "SELECT first, count FROM frames ORDER BY first {} LIMIT 1"
        low, high = (self._db.execute(query.format(way)).fetchone() for way in ("ASC", "DESC"))
        return range(low[0], sum(high)) if low else range(0)

    def seq_of_frame(self, number: int) -> int | None:
        """The input that holds this frame, or else the nearest before it."""
        query = "SELECT seq FROM frames WHERE first <= ? ORDER BY first DESC LIMIT 1"
        return next((seq for (seq,) in self._db.execute(query, (number,))), None)

    def events(self, kind: EventKind | None = None, until: int = LAST) -> Iterator[StoredEvent]:
        """Oldest first."""
        query = "SELECT seq, kind, time, who, event FROM events WHERE ifnull(?, kind) = kind"
        rows = self._db.execute(f"{query} AND seq <= ? ORDER BY rowid", (kind, until))
        for seq, its_kind, time, who, text in rows:
            with self.reading(f"an event of input {seq}"):
                record = from_stored(text)
            yield StoredEvent(seq, its_kind, time, who, record)

    def alarms(self, until: int = LAST) -> list[Alarm]:
        """Every alarm, as its last event left it."""
        with self.reading("table events"):
            return [alarm_from(record) for record in self._latest("alarm", until)]

    def recordings(self, until: int = LAST) -> list[Recording]:
        """Without their detail. One with no ending is running, or was when the run was killed."""
        with self.reading("table events"):
            return [Recording(**record) for record in self._latest("recording", until)]

    def recording_detail(self, number: int) -> tuple[int, Record] | None:
        """The input that ended a recording, and every figure and term that it kept."""
        query = "SELECT seq, detail FROM events WHERE kind = 'recording' AND id = ?"
        for seq, text in self._db.execute(f"{query} AND detail IS NOT NULL", (number,)):
            with self.reading(f"recording {number}"):
                return seq, from_stored(text)
        return None

    def check_pages(self) -> None:
        """Raises InputError if SQLite finds its own structure damaged."""
        (finding,) = self._db.execute("PRAGMA quick_check(1)").fetchone()
        if finding != "ok":
            raise InputError.at(self.path, None, "the run file is damaged: a page cannot be read.")

    @contextmanager
    def reading(self, place: str) -> Iterator[None]:
        """For work that fails only if what is stored makes no sense."""
        try:
            yield
        except _NONSENSE as error:
            cause = f"the run file is damaged or was altered: {error}."
            raise AlteredError.at(self.path, place, cause) from None

    def _latest(self, kind: EventKind, until: int) -> list[Record]:
        return list({each.record["id"]: each.record for each in self.events(kind, until)}.values())

    def _frames(self, batches: Iterable[Sequence[Row]]) -> Iterator[tuple[int, Frames]]:
        for rows in batches:
            try:
                with self.reading(f"input {rows[0][0]}"):
                    frames = unpacked(rows, len(self.cell.channels))
            except AlteredError:
                if len(rows) == 1:
                    raise
                frames = list(self._frames(zip(rows)))  # one at a time, to name the one at fault
            yield from frames


@contextmanager
def open_run(run: Path) -> Iterator[StoredRun]:
    """Read a run file, or a folder's latest, as it stands now."""
    path = next(reversed(run_paths(run)), None) if run.is_dir() else run
    if path is None or not path.is_file():
        raise InputError.at(run, None, "there is no run file here.")
    try:
        with closing(sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True)) as db:
            db.execute("BEGIN")
            yield StoredRun(path, db)
    except (sqlite3.Error, UnicodeDecodeError) as error:  # SQLite may quote damaged bytes
        raise InputError.at(path, None, f"this is not a readable run file: {error}.") from None
