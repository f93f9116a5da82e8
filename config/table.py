"""The columns of a file, whatever its format. `config.formats.open_table` gives one."""

import math
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property, lru_cache, partial
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from config.columns import Block, Column, Kind, Row, by_column
from config.errors import InputError, unknown
from config.headings import LONGEST_HEADING, fold, split_unit
from config.numerals import (
    MISSING_WORDS,
    SENTINEL_FLOOR,
    AmbiguousNumberError,
    Notation,
    find_notations,
    is_among,
    is_number,
)
from config.quoting import quoted, without_controls
from config.reading import ReadOptions
from config.stamps import COMPACT, parse_stamp

MOST_COLUMNS = 16_384
BLOCK_CELLS = 250_000

_MOST_KINDS = 2**15
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


class Table(ABC):
    """Rows are read afresh, a little at a time, whenever they are asked for.

    `head` holds the first rows. `assumed` says in short phrases how the file is being read, and
    `left_out` what the latest pass over it skipped. `part` names the sheet or groups being read.
    If `empty_lines` is set to a list, a pass adds to it the rows that have nothing in them.
    """

    place = "line"
    part = ""

    def __init__(self, name: str, options: ReadOptions) -> None:
        self.name, self.options = name, options
        self.columns: list[Column] = []
        self.head: list[Row] = []
        self.header_line: int | None = None
        self.assumed: list[str] = []
        self.empty_lines: list[int] | None = None
        self._left_out: dict[str, tuple[int, int]] = {}
        self._missing = MISSING_WORDS | {word.strip().lower() for word in options.missing}
        # Finding the layout asks about each of the first cells several times.
        self.kind_of = lru_cache(_MOST_KINDS)(partial(_kind_of, self._missing))

    @abstractmethod
    def rows(self) -> Iterator[Row]:
        """The rows of data, as text."""

    def blocks(self, numbers: Sequence[Column], texts: Sequence[Column] = ()) -> Iterator[Block]:
        """The fast way through a file. A missing number, or a sentinel, is NaN."""
        self._left_out.clear()
        if self.empty_lines:
            self.empty_lines.clear()
        for block in self._blocks(numbers, texts):
            self.without_sentinels(block.numbers)
            if len(block.lines):
                yield block

    def number(self, line: int, column: Column, text: str) -> float:
        """NaN for a missing one."""
        if text.lower() in self._missing:
            return math.nan
        try:
            return column.notation.parse(text)
        except AmbiguousNumberError:
            cause = (
                f"{quoted(text)} is ambiguous: its mark may be decimal or part thousands. "
                "Write no thousands separators, or give --decimal point or --decimal comma."
            )
        except ValueError:
            cause = f"{quoted(text)} is not a number. If it marks a gap, name it with --missing."
        raise self.error(line, column, cause)

    def numbers(self, lines: Sequence[int], column: Column, cells: Sequence[str]) -> list[float]:
        if column.notation.decimal == "." and "_" not in "".join(cells):
            with suppress(ValueError):
                return [float(cell or "nan") for cell in cells]
        return [self.number(line, column, cell) for line, cell in zip(lines, cells, strict=True)]

    def without_sentinels(self, values: NDArray[np.float64]) -> NDArray[np.float64]:
        """In place."""
        marks = [Notation(".", ",").parse(word) for word in self.options.missing if is_number(word)]
        values[(np.abs(values) > SENTINEL_FLOOR) | is_among(values, marks)] = np.nan
        return values

    def named(self, name: str) -> list[Column]:
        """The columns spelled so, or failing that, so but for case and spacing."""
        columns = self.columns
        exact = [column for column in columns if name in (column.heading, column.name)]
        return exact or [c for c in columns if fold(name) in (fold(c.heading), fold(c.name))]

    def chosen(self, given: str, option: str) -> Column:
        """The column that an option gives by name or by number."""
        found = self.named(given)
        if not found and given.isdecimal():
            found = [column for column in self.columns if str(column.index + 1) == given]
        if len(found) == 1:
            return found[0]
        cause = unknown("column", given, (column.label for column in self.columns))
        if found:
            numbers = " or ".join(str(column.index + 1) for column in found)
            cause = f'several columns are "{given}". Give its number: {numbers}.'
        raise InputError.at(self.name, option, cause)

    @cached_property
    def skipped(self) -> set[Column]:
        return {self.chosen(given, "--skip") for given in self.options.skip}

    def error(self, line: int | None, column: Column | None, cause: str) -> InputError:
        places = [f"{self.place} {line}"] if line else []
        places += [f"column {column.name or column.index + 1}"] if column else []
        return InputError.at(self.name, ", ".join(places), cause)

    def leave_out(self, what: str, lines: Sequence[int]) -> None:
        if lines:
            before, first = self._left_out.get(what, (0, lines[0]))
            self._left_out[what] = before + len(lines), first

    @property
    def left_out(self) -> list[str]:
        return [
            f"left out {self.place} {line}{f' and {count - 1} more' if count > 1 else ''}: {what}"
            for what, (count, line) in self._left_out.items()
        ]

    @abstractmethod
    def _blocks(self, numbers: Sequence[Column], texts: Sequence[Column]) -> Iterator[Block]: ...

    def _in_batches(self, rows: Iterable[Row]) -> Iterator[list[Row]]:
        rest = iter(rows)
        while batch := list(islice(rest, BLOCK_CELLS // len(self.columns))):
            yield batch

    def _block_of(
        self, rows: Sequence[Row], numbers: Sequence[Column], texts: Sequence[Column], done: float
    ) -> Block:
        lines = [row.line for row in rows]
        values = np.empty((len(rows), len(numbers)))
        cells = by_column(rows, len(self.columns))
        for place, column in enumerate(numbers):
            values[:, place] = self.numbers(lines, column, cells[column.index])
        return Block(np.array(lines, np.int64), values, [cells[c.index] for c in texts], done)

    def _describe(
        self,
        headings: Sequence[str],
        units: Sequence[str] = (),
        *,
        separator: str = "",
        decimal: str | None = None,
    ) -> None:
        """Make `columns` from the headings and `head`."""
        if not headings:
            raise self.error(None, None, "the file has no columns.")
        self._require_width(self.header_line, len(headings))
        cells = by_column(self.head, len(headings))
        decimal = decimal or {"point": ".", "comma": ",", None: None}[self.options.decimal]
        notations = [Notation.with_decimal(decimal)] * len(cells) if decimal else []
        notations = notations or find_notations(cells, separator)
        for index, written in enumerate(headings):
            heading = without_controls(from_text(written[:LONGEST_HEADING])).strip()
            name, unit = split_unit(heading)
            below = units[index] if index < len(units) else ""
            if unit and below == "-":
                below = ""
            if unit and below and fold(unit) != fold(below):
                name, unit = heading, None
            kind = self._commonest_kind(cells[index])
            self.columns.append(Column(index, heading, name, below or unit, kind, notations[index]))
        numeric = [column.notation for column in self.columns if column.kind == "number"]
        if any(notation.decimal == "," for notation in numeric):
            self.assumed.append("decimal commas")
        elif any(is_number(cell) for column in cells for cell in column if "," in cell):
            self.assumed.append("commas part thousands")

    def _commonest_kind(self, cells: Sequence[str]) -> Kind:
        counts = Counter(map(self.kind_of, cells))
        kinds: tuple[Kind, ...] = ("number", "stamp", "text")
        kind = max(kinds, key=counts.__getitem__)
        return kind if counts[kind] else "empty"

    def _require_width(self, line: int | None, width: int) -> None:
        if width > MOST_COLUMNS:
            raise self.error(line, None, f"{width} columns are over the limit of {MOST_COLUMNS}.")


def _kind_of(missing: Collection[str], cell: str) -> Kind:
    if cell.lower() in missing:
        return "empty"
    if is_number(cell) and not COMPACT.fullmatch(cell):
        return "number"
    return "stamp" if parse_stamp(cell) else "text"


def as_text(name: str) -> str:
    """With a leading apostrophe if a spreadsheet would otherwise run it as a formula."""
    return f"'{name}" if name.startswith(_FORMULA_STARTS) else name


def from_text(cell: str) -> str:
    """Undoes `as_text`."""
    return cell[1:] if as_text(cell[1:]) == cell else cell
