"""The parts of a table: rows of text, columns, and blocks of numbers."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from config.numerals import Notation

Kind = Literal["number", "stamp", "text", "empty"]

_UNNAMED = re.compile(r"|#|Unnamed: \d+|__index_level_\d+__")


@dataclass(frozen=True, slots=True)
class Row:
    """`cells` may stop short of the last columns, which are then empty."""

    line: int
    cells: list[str]

    def cell(self, index: int) -> str:
        return self.cells[index] if index < len(self.cells) else ""


@dataclass(frozen=True, slots=True)
class Column:
    """`name` is the heading less its unit, and `kind` what most of the first rows hold.

    `step` is the seconds between samples and `start` the first one's time, if the format says.
    `pauses` are the seconds that the format says went unrecorded, without saying where.
    """

    index: int
    heading: str
    name: str
    unit: str | None
    kind: Kind
    notation: Notation
    step: float | None = None
    start: float = 0.0
    pauses: float = 0.0

    @property
    def label(self) -> str:
        return self.name or f"column {self.index + 1}"

    @property
    def is_named(self) -> bool:
        """False for the row numbers that spreadsheets and data frames write."""
        return not _UNNAMED.fullmatch(self.name)

    @property
    def is_blank(self) -> bool:
        return not self.name and self.kind == "empty"


@dataclass(frozen=True, slots=True)
class Block:
    """Some rows of the columns asked for. `done` is the share of the file read so far."""

    lines: NDArray[np.int64]
    numbers: NDArray[np.float64]
    texts: list[list[str]]
    done: float


def by_column(rows: Sequence[Row], width: int) -> list[list[str]]:
    cells = list(map(list, zip_longest(*(row.cells[:width] for row in rows), fillvalue="")))
    return cells + [[""] * len(rows)] * (width - len(cells))
