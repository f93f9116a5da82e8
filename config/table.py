"""Delimited text with a header row: the channel table and data files."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass

from config.errors import InputError
from config.text import TextFile

_DELIMITERS = ",;\t"
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_COULD_BE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")


@dataclass(frozen=True, slots=True)
class Row:
    line: int
    cells: list[str]


class Table:
    """The first row that is neither empty nor a `#` comment is the header."""

    def __init__(self, file: TextFile) -> None:
        self.name, self._text = file.name, file.text
        lines = (line for line in io.StringIO(file.text) if line.strip(_DELIMITERS + " \n"))
        first = next((line for line in lines if not line.startswith("#")), None)
        if first is None:
            raise InputError.at(file.name, None, "the file is empty.")
        self._delimiter = max(_DELIMITERS, key=first.count)
        header = next((row for row in self._all_rows() if not row.cells[0].startswith("#")), None)
        if header is None:
            raise InputError.at(file.name, None, "the file has no header row.")
        self.header = header
        while not self.header.cells[-1]:
            self.header.cells.pop()
        self._decimal_comma = self._delimiter != "," and self._shows_decimal_comma()

    def rows(self) -> Iterator[Row]:
        """The rows below the header. One with stray cells would shift columns, so it is refused."""
        width = len(self.header.cells)
        for row in self._all_rows():
            if row.line <= self.header.line or self._is_comment(row):
                continue
            if any(row.cells[width:]):
                cause = f"{len(row.cells)} cells, but the header has {width}."
                raise self.error(row, None, cause)
            yield Row(row.line, row.cells[:width])

    def number(self, row: Row, column: int) -> float:
        text = row.cells[column]
        if self._decimal_comma and "." in text and _COULD_BE_THOUSANDS.fullmatch(text):
            cause = f'"{text}" is ambiguous among decimal commas. Write no thousands separator.'
            raise self.error(row, column, cause)
        try:
            return float(text.replace(",", ".") if self._decimal_comma else text)
        except ValueError:
            raise self.error(row, column, f'"{text}" is not a number.') from None

    def error(self, row: Row, column: int | None, cause: str) -> InputError:
        place = f"line {row.line}"
        if column is not None:
            place += f", column {self.header.cells[column] or column + 1}"
        return InputError.at(self.name, place, cause)

    def _is_comment(self, row: Row) -> bool:
        # A full row is data: a channel may be named "#1 bearing".
        return row.cells[0].startswith("#") and not any(row.cells[1:])

    def _shows_decimal_comma(self) -> bool:
        """True only on proof, since 1,234 alone could be either reading."""
        cells = (cell for row in self.rows() for cell in row.cells if "," in cell)
        return any(
            re.fullmatch(r"[+-]?\d*,\d+([eE][+-]?\d+)?", cell)
            and not _COULD_BE_THOUSANDS.fullmatch(cell)
            for cell in cells
        )

    def _all_rows(self) -> Iterator[Row]:
        reader = csv.reader(
            io.StringIO(self._text),
            delimiter=self._delimiter,
            skipinitialspace=True,
            strict=True,
        )
        line = 1
        try:
            for cells in reader:
                stripped = [cell.strip() for cell in cells]
                if any(stripped):
                    yield Row(line, stripped)
                line = reader.line_num + 1
        except csv.Error as error:
            cause = f"cannot be split into cells ({error}). Check its quotation marks."
            raise InputError.at(self.name, f"line {line}", cause) from None


def as_text(name: str) -> str:
    """With a leading apostrophe if a spreadsheet would otherwise run it as a formula."""
    return f"'{name}" if name.startswith(_FORMULA_STARTS) else name


def from_text(cell: str) -> str:
    """Undoes `as_text`."""
    return cell[1:] if as_text(cell[1:]) == cell else cell
