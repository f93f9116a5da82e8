"""Tables laid out by people, in text or in a workbook: the header has to be found."""

import re
from bisect import insort
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence

from config.columns import Row
from config.errors import InputError
from config.formats.header import Header, HeaderFinder
from config.formats.rows import (
    described_unit,
    filled_width,
    first_heading,
    is_commented,
    uncommented,
    units_in,
)
from config.headings import fold, split_unit
from config.table import BLOCK_CELLS, Table

HEAD_ROWS = 3000

_ENOUGH_CELLS = 8000
_FEWEST_ALIKE = 50
_LIKE_DATA = re.compile(r'"|[+-]?[.,]?\d')
_SUMMARY = re.compile(
    r"(?:(?:grand )?totals?|sum|mean|average|avg|std ?dev|summe|gesamt|mittelwert"
    r"|合计|总计|平均值?)"
)


class GridTable(Table):
    def _lay_out(
        self, first_rows: Iterable[Row], headings: Collection[str], separator: str = ""
    ) -> None:
        rows = self._first(first_rows)
        header = self._find_header(rows, headings)
        self._start = header.start
        body = [row for row in rows if row.line >= header.start]
        names, units = self._headings(header, body)
        units = self._with_described(header, names, units)
        self._width = len(names)
        above = [row for row in rows if row.line < header.start]
        self._above = set(map(_key, above))
        self._labels = {row.cells[0] for row in above if row.line < (self.header_line or 0)}
        described = (row for row in header.descriptions if any(map(described_unit, row.cells)))
        telling = [row for row in (header.names, header.units, *described) if row]
        self._openings = {(first_heading(row), filled_width(row)) for row in telling}
        self._sorted_names = sorted(_key(header.names)) if header.names else []
        leading = [self.kind_of(row.cells[0]) for row in body]
        self._leads_with_values = 2 * leading.count("text") < len(leading) - leading.count("empty")
        self.head = [row for row in body if not self._aside(row)]
        self._describe(names, units, separator=separator)

    def _first(self, rows: Iterable[Row]) -> list[Row]:
        first: list[Row] = []
        widest, alike = 1, Counter[int]()
        for row in (row for row in rows if row.line >= (self.options.header_line or 0)):
            self._require_width(row.line, width := filled_width(row))
            first.append(row)
            alike[width] += 1
            widest = max(widest, width)
            seen_enough = alike[width] >= max(_FEWEST_ALIKE, _ENOUGH_CELLS // width)
            if seen_enough or len(first) >= min(HEAD_ROWS, 4 * BLOCK_CELLS // widest):
                break
        if not first and not self.options.header_line:
            raise self.error(None, None, "the file is empty.")
        return first

    def _find_header(self, rows: Sequence[Row], headings: Collection[str]) -> Header:
        finder, line = HeaderFinder(rows, self.kind_of), self.options.header_line
        if line is not None:
            header = finder.at_line(line)
            if header is None:
                cause = f"--header-line should give a {self.place} of names near the top."
                raise self.error(line, None, cause)
        else:
            header = (finder.with_headings(headings) if headings else None) or finder.by_shape()
        if header.names:
            self.header_line = header.names.line
            self.assumed.append(f"header on {self.place} {header.names.line}")
        else:
            self.assumed.append(f"no header, data from {self.place} {header.start}")
        if header.units:
            self.assumed.append(f"units on {self.place} {header.units.line}")
        self.assumed += [f"{self.place} {row.line} not read" for row in header.unread]
        return header

    def _headings(self, header: Header, body: Sequence[Row]) -> tuple[list[str], list[str]]:
        """The names and the units, each over its column."""
        if header.names is None:
            return [f"column {n + 1}" for n in range(header.width)], []
        names = uncommented(header.names)
        units = units_in(header.units) if header.units else []
        # A last column may have no name, as long as the header has a place for it.
        width = filled_width(names)
        if all(len(row.cells) <= len(names.cells) for row in body):
            width = max([width, *map(filled_width, body)])
        return names.cells[:width], units

    def _with_described(self, header: Header, names: list[str], units: list[str]) -> list[str]:
        """A column that states no unit takes the one in its description."""
        units = units + [""] * (len(names) - len(units))
        written = uncommented(header.names).cells if header.names and header.descriptions else []
        for index, (name, cell) in enumerate(zip(names, written, strict=False)):
            if name != cell or units[index] or split_unit(name)[1]:
                continue
            found = {described_unit(row.cell(index)) for row in header.descriptions} - {""}
            if len(found) > 1:
                cause = f"{name} is described in {' and in '.join(sorted(found))}."
                raise self.error(self.header_line, None, f"{cause} Write its unit beside its name.")
            units[index] = next(iter(found), "")
        return units

    def _data(self, rows: Iterable[Row]) -> Iterator[Row]:
        """A row with stray cells would shift the columns, so it is refused."""
        for row in rows:
            if row.line < self._start:
                continue
            if self._is_changed_header(row):
                cause = "the header comes again with other names or units. Split the file here."
                raise self.error(row.line, None, cause)
            if what := self._aside(row):
                self.leave_out(what, [row.line])
                # Where rows are the clock, "Timeout" stands in for a sample.
                if what == "a remark" and self.empty_lines is not None:
                    insort(self.empty_lines, row.line)
            elif any(row.cells[self._width :]):
                raise self._wrong_width(row, filled_width(row))
            else:
                yield row

    def _is_changed_header(self, row: Row) -> bool:
        if not self._leads_with_values or _LIKE_DATA.match(row.cells[0]):
            return False
        first = first_heading(row)
        is_alike = (first, filled_width(row)) in self._openings and self.kind_of(first) == "text"
        return is_alike and _key(row) not in self._above

    def _aside(self, row: Row) -> str | None:
        """What a row is, if it is not data."""
        first = row.cells[0]
        if _key(row) in self._above and self._is_unlike_data(row):
            return "the header again"
        if _LIKE_DATA.match(first) or self.kind_of(first) != "text":
            return None
        if sorted(_key(row)) == self._sorted_names:  # in another order, which must not pass
            return None
        if self._leads_with_values and first in self._labels:  # details above a joined file
            return "the header again"
        alone = not any(row.cells[1:])
        # Under a column of names a full row is data: a channel may be "#1 bearing".
        if is_commented(row) and (alone or self._leads_with_values or first.startswith("# ")):
            return "a comment"
        if alone and self._leads_with_values and self._width > 1:
            return "a remark"
        return "a summary" if self._sums_up(row) else None

    def _sums_up(self, row: Row) -> bool:
        """A channel named Total has its source and unit beside it."""
        label = fold(row.cells[0]).rstrip(":")
        named = _SUMMARY.fullmatch(label) or (self._leads_with_values and label in ("min", "max"))
        return bool(named) and "text" not in map(self.kind_of, row.cells[1:])

    def _is_unlike_data(self, row: Row) -> bool:
        return len(row.cells) < self._width or "text" in map(self.kind_of, row.cells)

    def _wrong_width(self, row: Row, cells: int) -> InputError:
        whose = "the header" if self.header_line else "the table"
        return self.error(row.line, None, f"{cells} cells, but {whose} has {self._width}.")


def _key(row: Row) -> tuple[str, ...]:
    return tuple(row.cells[: filled_width(row)])
