"""CSV files that are whole or absent."""

import csv
import os
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path

from config.errors import InputError


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> int:
    """Returns the number of rows. None is an empty cell, and numbers are unrounded."""
    if path.suffix.lower() != ".csv":
        raise InputError.at(path, None, "the output is CSV, so its name should end in .csv.")
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    count = 0
    try:
        with partial.open("w", encoding="utf-8", newline="") as file:
            writer = csv.writer(file)
            writer.writerow(header)
            for row in rows:
                writer.writerow(row)
                count += 1
        partial.replace(path)
    except OSError as error:
        raise InputError.at(path, None, f"cannot be written: {error.strerror}.") from None
    finally:
        with suppress(OSError):
            partial.unlink()
    return count
