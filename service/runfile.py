"""The run file: one SQLite database that holds a run's cell and every input to its monitor."""

import heapq
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from datetime import UTC, datetime
from importlib.metadata import version
from itertools import count
from pathlib import Path

import msgspec
import numpy as np

from acquisition.frames import Frames
from config.catalogue.encoding import to_stored
from config.cell import Cell
from config.errors import InputError
from config.load import parse_cell
from config.text import TextFile
from monitors.alarms import Alarm
from monitors.inputs import Command, Input
from monitors.journal import alarm_record
from monitors.monitor import Event

FORMAT_VERSION = 1

_APPLICATION_ID = int.from_bytes(b"CELW")
_PATTERN = "run-*.sqlite"
_SCHEMA = f"""
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = {FORMAT_VERSION};
CREATE TABLE run (
    started TEXT NOT NULL, ended TEXT, software TEXT NOT NULL,
    cell_file_name TEXT NOT NULL, cell_file TEXT NOT NULL, channel_table TEXT NOT NULL
);
CREATE TABLE frames (
    seq INTEGER PRIMARY KEY, first INTEGER NOT NULL, count INTEGER NOT NULL,
    readings BLOB NOT NULL, samples BLOB NOT NULL
);
CREATE TABLE commands (
    seq INTEGER PRIMARY KEY, time TEXT NOT NULL, who TEXT NOT NULL, command TEXT NOT NULL
);
CREATE TABLE alarm_events (seq INTEGER NOT NULL, alarm TEXT NOT NULL);
"""
_commands: msgspec.json.Decoder[Command] = msgspec.json.Decoder(Command)


class Entry(msgspec.Struct, frozen=True):
    """An input, its place in the order of all inputs, and the alarm events that it caused."""

    seq: int
    change: Input
    events: list[Event]
    who: str
    time: datetime


class RunFile:
    """A new run file, open for writing by one thread at a time."""

    def __init__(self, folder: Path, cell: Cell) -> None:
        started = datetime.now(UTC)
        try:
            self.path = _claim_name(folder, started)
            self._db = sqlite3.connect(self.path, check_same_thread=False)
            self._db.executescript(_SCHEMA)
            with self._db:
                texts = (cell.cell_file.name, cell.cell_file.text, cell.channel_table.text)
                self._db.execute(
                    "INSERT INTO run VALUES (?, NULL, ?, ?, ?, ?)",
                    (started.isoformat(), version("cellwatch"), *texts),
                )
            self._db.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;")
        except (OSError, sqlite3.Error) as error:
            cause = f"cannot hold a run file: {getattr(error, 'strerror', error)}."
            raise InputError.at(folder, None, cause) from None

    def write(self, entries: list[Entry]) -> None:
        """All of them or none; they are on disk when this returns."""
        with self._db:
            for entry in entries:
                self._insert(entry)

    def close(self) -> None:
        with closing(self._db), suppress(sqlite3.Error):  # then it reads as a run that was killed
            with self._db:
                self._db.execute("UPDATE run SET ended = ?", (datetime.now(UTC).isoformat(),))
            # A finished run is one file, which opens even from a read-only archive.
            self._db.executescript("PRAGMA busy_timeout = 0; PRAGMA journal_mode = DELETE;")

    def _insert(self, entry: Entry) -> None:
        change = entry.change
        if isinstance(change, Frames):
            arrays = (change.values.astype("<f8").tobytes(), change.samples.astype("<u4").tobytes())
            self._db.execute(
                "INSERT INTO frames VALUES (?, ?, ?, ?, ?)",
                (entry.seq, change.first, len(change), *arrays),
            )
        else:
            self._db.execute(
                "INSERT INTO commands VALUES (?, ?, ?, ?)",
                (entry.seq, entry.time.isoformat(), entry.who, _json(change)),
            )
        self._db.executemany(
            "INSERT INTO alarm_events VALUES (?, ?)",
            [
                (entry.seq, _json(alarm_record(alarm)))
                for alarm in entry.events
                if isinstance(alarm, Alarm)
            ],
        )


class StoredRun:
    def __init__(self, path: Path, db: sqlite3.Connection) -> None:
        self.path, self._db = path, db
        if db.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION_ID:
            raise InputError.at(path, None, "this is not a cellwatch run file.")
        if (stored := db.execute("PRAGMA user_version").fetchone()[0]) > FORMAT_VERSION:
            cause = f"it has format {stored}, and this cellwatch reads up to {FORMAT_VERSION}."
            raise InputError.at(path, None, f"{cause} Upgrade cellwatch.")
        query = "SELECT cell_file_name, cell_file, channel_table FROM run"
        if (stored_cell := db.execute(query).fetchone()) is None:
            raise InputError.at(path, None, "the run file is damaged: its cell file is missing.")
        name, cell_file, table = stored_cell
        self.cell = parse_cell(TextFile(name, cell_file), lambda path: TextFile(path, table))

    def inputs(self) -> Iterator[Input]:
        """In the order in which the monitor took them."""
        frames = self._db.execute(
            "SELECT seq, first, count, readings, samples FROM frames ORDER BY seq"
        )
        commands = self._db.execute("SELECT seq, command FROM commands ORDER BY seq")
        for seq, *row in heapq.merge(frames, commands, key=lambda row: row[0]):
            try:
                yield _commands.decode(row[0]) if len(row) == 1 else self._frames(*row)
            except (ValueError, TypeError, msgspec.DecodeError) as error:
                cause = f"the run file is damaged here: {error}."
                raise InputError.at(self.path, f"input {seq}", cause) from None

    def _frames(self, first: int, rows: int, readings: bytes, samples: bytes) -> Frames:
        shape = (rows, len(self.cell.channels))
        values, counts = np.frombuffer(readings, "<f8"), np.frombuffer(samples, "<u4")
        return Frames(first, values.reshape(shape), counts.reshape(shape))


@contextmanager
def open_run(run: Path) -> Iterator[StoredRun]:
    """Read a run file, or a folder's latest, as it stands now; it may be growing, or cut off."""
    path = (
        max(run.glob(_PATTERN), key=lambda each: each.stem, default=None) if run.is_dir() else run
    )
    if path is None or not path.is_file():
        raise InputError.at(run, None, "there is no run file here.")
    try:
        with closing(sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True)) as db:
            db.execute("BEGIN")
            yield StoredRun(path, db)
    except sqlite3.Error as error:
        raise InputError.at(path, None, f"this is not a readable run file: {error}.") from None


def _claim_name(folder: Path, started: datetime) -> Path:
    """Names sort by time, and no run is ever written over."""
    folder.mkdir(parents=True, exist_ok=True)
    for attempt in count(1):
        suffix = f"-{attempt}" if attempt > 1 else ""
        path = folder / f"run-{started:%Y%m%dT%H%M%SZ}{suffix}.sqlite"
        with suppress(FileExistsError):
            path.touch(exist_ok=False)
            break
    return path


def _json(value: object) -> str:
    return to_stored(value)
