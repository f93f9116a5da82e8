"""LabVIEW measurement files: tagged headers, then segments of rows."""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import islice

from config.columns import Block, Column, Row
from config.formats.lines import Chunk
from config.formats.rows import filled_width
from config.numerals import is_number
from config.reading import ReadOptions
from config.stamps import midnight, parse_stamp
from config.table import BLOCK_CELLS, Table

SIGNATURE = "LabVIEW Measurement"

_X = "X_Value"
_TAGS = ("Date", "Time", "Y_Unit_Label", "X0", "Delta_X")
_OTHER_TAGS = ("Channels", "Samples", "Notes", "X_Dimension", "Y_Dimension", "***End_of_Header***")
_ESCAPE = re.compile(r"\\(09|0A|0D|2C|5C)", re.I)


class LvmTable(Table):
    """Where the file has no X column, one is made from each segment's start and step."""

    def __init__(
        self, name: str, chunks: Callable[[], Iterator[Chunk]], options: ReadOptions
    ) -> None:
        super().__init__(name, options)
        self._chunks, self._done = chunks, 0.0
        top = next(chunks()).text[:4096]
        self._separator = "," if re.search(r"^Separator.Comma", top, re.M) else "\t"
        declared = re.search(r"^Decimal_Separator.([.,])", top, re.M)
        self._decimal = declared[1] if declared else None
        self._names: list[str] = []
        self._tags: dict[str, list[str]] = {}
        rows = self.rows()
        self.head = list(islice(rows, 1))
        if not self.head:
            raise self.error(None, None, f"there is no {_X} header with rows of data below it.")
        self.head += islice(rows, BLOCK_CELLS // 10 // len(self._names))
        self.assumed.append(f"LabVIEW LVM; header on line {self.header_line}")
        units = [
            "" if name == _X else _at(self._tags, "Y_Unit_Label", i)
            for i, name in enumerate(self._names)
        ]
        self._describe(self._names, units, decimal=self._decimal)
        for column in self.columns:
            step = _figure(_at(self._tags, "Delta_X", max(1, column.index)))
            kind = "text" if column.name == "Comment" else column.kind
            self.columns[column.index] = replace(column, step=step or None, kind=kind)

    def rows(self) -> Iterator[Row]:
        tags: dict[str, list[str]] = {}
        count, start, step, special, before = 0, 0.0, 0.0, False, Row(0, [])
        for row, is_whole in self._lines():
            first = row.cells[0]
            if special or first == "***Start_Special***":
                special = first != "***End_Special***"
            elif first == _X:
                self._open_segment(row, tags)
                start = max(self._start_of(tags), start + count * step)
                count, step = 0, _figure(_at(tags, "Delta_X", 1))
            elif first in _TAGS:
                tags = {**tags, first: row.cells}
            elif row.line < (self.header_line or math.inf) or first in _OTHER_TAGS:
                continue
            elif self.kind_of(first) == "text":
                self.leave_out("not a row of data", [row.line])
            elif not is_whole and _is_cut_short(row, before):
                self.leave_out("it is cut short", [row.line])
            elif filled_width(row) > len(self._names):
                cause = f"{filled_width(row)} cells, but the header has {len(self._names)}."
                raise self.error(row.line, None, cause)
            else:
                if not first and step:
                    row.cells[0] = f"{start + count * step:.9f}".replace(".", self._decimal or ".")
                count, before = count + 1, row
                yield row

    def _blocks(self, numbers: Sequence[Column], texts: Sequence[Column]) -> Iterator[Block]:
        for rows in self._in_batches(self.rows()):
            yield self._block_of(rows, numbers, texts, self._done)

    def _lines(self) -> Iterator[tuple[Row, bool]]:
        """Each row, and whether it has its line end."""
        for chunk in self._chunks():
            self._done, lines = chunk.done, chunk.text.split("\n")
            for offset, line in enumerate(lines):
                cells = [cell.strip() for cell in line.split(self._separator)]
                if "\\" in line:
                    cells = [_ESCAPE.sub(lambda code: chr(int(code[1], 16)), c) for c in cells]
                if any(cells):
                    yield Row(chunk.line + offset, cells), offset < len(lines) - 1

    def _open_segment(self, row: Row, tags: dict[str, list[str]]) -> None:
        names = row.cells[: filled_width(row)]
        if not self._names:
            self._require_width(row.line, len(names))
            self._names, self._tags, self.header_line = names, tags, row.line
        elif names != self._names or tags.get("Y_Unit_Label") != self._tags.get("Y_Unit_Label"):
            cause = "this segment's channels or units differ from the first's. Split the file."
            raise self.error(row.line, None, cause)

    def _start_of(self, tags: dict[str, list[str]]) -> float:
        """A later segment moves either its X0 or its time of day."""
        x0, first_x0 = (_figure(_at(each, "X0", 1)) for each in (tags, self._tags))
        return x0 if x0 != first_x0 else x0 + _began(tags) - _began(self._tags)


def _is_cut_short(row: Row, before: Row) -> bool:
    """LabVIEW writes every number to the same decimals."""
    index = len(row.cells) - 1
    ours, theirs = (len(re.sub(r"^[^.,]*", "", each.cell(index))) for each in (row, before))
    return ours < theirs or is_number(before.cell(index + 1))


def _figure(text: str) -> float:
    try:
        figure = float(text.replace(",", "."))
    except ValueError:
        return 0.0
    return figure if math.isfinite(figure) else 0.0


def _at(tags: dict[str, list[str]], tag: str, index: int) -> str:
    return Row(0, tags.get(tag, [])).cell(index)


def _began(tags: dict[str, list[str]]) -> float:
    stamp = parse_stamp(f"{_at(tags, 'Date', 1)} {_at(tags, 'Time', 1)}")
    try:
        return midnight(stamp.date, "ymd") + (stamp.seconds or 0) if stamp and stamp.date else 0.0
    except ValueError:
        return 0.0
