"""Files that are whole or absent."""

import csv
import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from config.errors import InputError
from config.text import writing


def format_of(path: Path, formats: Sequence[str]) -> str:
    """The one of `formats` that the file's suffix names."""
    if (suffix := path.suffix.lower().removeprefix(".")) not in formats:
        *others, last = (f".{each}" for each in formats)
        choices = f"{', '.join(others)} or {last}" if others else last
        raise InputError.at(path, None, f"its name should end in {choices}, which sets its format.")
    return suffix


@contextmanager
def whole_file(path: Path) -> Iterator[Path]:
    """Gives a name to write under. The file takes its own only if nothing was raised."""
    partial = path.with_name(f".{path.name[:60]}.{os.getpid()}.partial")
    try:
        with writing(path):
            partial.touch()
            yield partial
            with partial.open("rb+") as written:
                os.fsync(written.fileno())
            partial.replace(path)
    finally:
        with suppress(OSError):
            partial.unlink()


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> int:
    """Returns the number of rows. None is an empty cell, and numbers are unrounded."""
    format_of(path, ["csv"])
    count = 0
    with whole_file(path) as partial, partial.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(header)
        for row in rows:
            writer.writerow(row)
            count += 1
    return count
