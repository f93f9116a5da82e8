"""Where the header is, among titles, comments, units and stray numbers."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field

from config.columns import Kind, Row
from config.formats.rows import filled_width, is_commented, is_labelled, uncommented
from config.headings import find_unit, fold, is_time_name, split_brackets, unit_in_cell

_RULE = re.compile(r"(?=.*[-=_*]{3})[-=_*+|: ]*")
_FEWEST_ROWS = 3  # that make a table, rather than details above one
_MOST_HEADER_ROWS = 4
_MODEL_ROWS = 50


@dataclass(frozen=True, slots=True)
class Header:
    """`names` is None if there is no header. Data begins on line `start`, `width` cells wide."""

    names: Row | None
    units: Row | None
    start: int
    width: int
    unread: tuple[Row, ...] = ()


@dataclass(slots=True)
class _Section:
    names: list[Row] = field(default_factory=list)
    data: list[Row] = field(default_factory=list)


class HeaderFinder:
    """The last of a file's first rows show what its data looks like."""

    def __init__(self, rows: Sequence[Row], kind_of: Callable[[str], Kind]) -> None:
        self._rows, self._kind_of = rows, kind_of
        self._kinds = {row.line: [kind_of(cell) for cell in row.cells] for row in rows}
        valued = [row for row in rows if self._values(row, range(len(row.cells)))]
        model = valued[len(valued) // 2 :][-_MODEL_ROWS:]
        widths = sorted(map(filled_width, model)) or [0]
        self._narrowest, self._widest = widths[0], widths[-1]
        self._width = widths[len(widths) // 2]
        self._numeric = [
            index
            for index in range(self._widest)
            if sum(self._values(row, [index]) - self._texts(row, [index]) for row in model) > 0
        ]

    def at_line(self, line: int) -> Header | None:
        if line == 0:
            return Header(None, None, 1, self._widest)
        names = next((row for row in self._rows if row.line == line), None)
        return self._below(names, lenient=True) if names else None

    def with_headings(self, headings: Collection[str]) -> Header | None:
        """The first row with two of them. This finds the header of a table of text too."""
        wanted = set(map(fold, headings))
        for row in self._rows:
            found = wanted & {fold(split_brackets(cell)[0]) for cell in row.cells}
            if len(found) >= min(2, len(wanted)) and not row.cells[0].startswith("# "):
                return self._below(row, lenient=False)
        return None

    def by_shape(self) -> Header:
        sections = [section for section in self._sections() if section.data]
        if not sections:
            names = max(self._rows, key=lambda row: (not is_commented(row), filled_width(row)))
            return self._below(names, lenient=False)
        longest = max(sections, key=lambda s: (self._is_timed(s), len(s.data), bool(s.names)))
        section = next(each for each in sections if self._opens_table(each, longest))
        if not section.names:
            return Header(None, None, self._first_line(section.data[0]), self._widest)
        return self._below(self._likeliest(section.names[-_MOST_HEADER_ROWS:]), lenient=True)

    def _sections(self) -> list[_Section]:
        sections = [_Section()]
        for row in self._rows:
            if self._is_names(row):
                if len(sections[-1].data) < _FEWEST_ROWS and self._goes_on_header(
                    sections[-1], row
                ):
                    sections[-1].data.clear()  # they were the channels' numbers or gains
                if sections[-1].data and not (is_commented(row) and sections[-1].names):
                    sections.append(_Section())
                if not sections[-1].data:
                    sections[-1].names.append(row)
            elif self._is_data(row) and self._narrowest <= filled_width(row) <= self._widest:
                sections[-1].data.append(row)
        return sections

    def _goes_on_header(self, section: _Section, row: Row) -> bool:
        return any(self._is_units_of(names, row) for names in section.names[-1:])

    def _is_units_of(self, names: Row, row: Row) -> bool:
        """Beyond doubt, as a row has to be that is not just below the names."""
        if not self._is_names(row) or self._names_time(row) or row.cells == names.cells:
            return False
        if is_labelled(row):
            return filled_width(row) <= filled_width(names)
        fits = filled_width(row) <= filled_width(names) <= len(row.cells)
        # Single letters, such as F and P, are as often names.
        is_telling = self._names_time(names) or any(len(row.cell(n)) > 1 for n in self._numeric[1:])
        return fits and is_telling and self._unit_share(row, self._numeric) > 0.75

    def _opens_table(self, section: _Section, longest: _Section) -> bool:
        if section is longest or not section.names:
            return section is longest
        if self._is_timed(longest) and not self._is_timed(section):
            return False
        above = {tuple(row.cells) for row in longest.names}
        if len(section.data) >= _FEWEST_ROWS or tuple(section.names[-1].cells) in above:
            return True
        # In a lone column, a word among the first readings looks just like a header.
        shapes = map(self._digits, longest.data)
        return len(self._numeric) == 1 and self._digits(section.data[0]) in shapes

    def _is_timed(self, section: _Section) -> bool:
        return any(map(self._names_time, section.names))

    def _digits(self, row: Row) -> str:
        return re.sub(r"\d", "0", row.cell(self._numeric[0]))

    def _first_line(self, first_typical: Row) -> int:
        """With no header, data starts above its first typical row if those before have gaps."""
        line = first_typical.line
        for row in reversed([row for row in self._rows if row.line < first_typical.line]):
            if self._texts(row, self._numeric) or len(row.cells) < self._narrowest:
                break
            line = row.line
        return line

    def _likeliest(self, rows: list[Row]) -> Row:
        def is_units(upper: Row, lower: Row) -> bool:
            aligned = filled_width(lower) <= filled_width(upper) <= self._widest + 1
            return (
                aligned and not is_commented(upper) and self._unit_share(lower, self._numeric) > 0.5
            )

        def rank(row: Row) -> tuple[bool, ...]:
            under_names = any(is_units(upper, row) for upper in rows if upper.line < row.line)
            return (
                not self._values(row, self._numeric),
                not is_labelled(row) or self._names_time(row),
                self._names_time(row),
                not under_names,
                not is_commented(row),
                all(row.cell(index) for index in self._numeric[1:]),
                not self._is_wordy(row),
            )

        return max(reversed(rows), key=rank) if len(rows) > 1 else rows[0]

    def _is_wordy(self, row: Row) -> bool:
        """As descriptions are, and names are not."""
        cells = [split_brackets(row.cell(index))[0] for index in self._numeric]
        return 2 * sum(" " in cell for cell in cells) > len(cells)

    def _below(self, names: Row, *, lenient: bool) -> Header:
        """`lenient` passes over further rows of words, such as descriptions."""
        units, unread, start = None, [], names.line + 1
        place = self._rows.index(names)
        above, below = self._rows[:place][-_MOST_HEADER_ROWS:], self._rows[place + 1 :]
        for offset, row in enumerate(below):
            if self._is_rule(row):
                start = row.line + 1
                continue
            if self._is_data(row) or not self._texts(row, self._numeric):
                ahead = below[offset + 1 : _FEWEST_ROWS] if units is None else ()
                is_details = self._is_details(names, row) or any(
                    self._is_units_of(names, each) for each in ahead
                )
                if not (lenient and is_details):
                    break
                unread.append(row)
                start = row.line + 1
                continue
            has_values = self._values(row, self._numeric)
            if lenient:
                least = 0.5 if has_values or is_commented(row) else 0
                is_units = is_labelled(row) or self._unit_share(row, self._numeric) > least
            else:  # a channel may be named N or T
                is_units = self._unit_share(row, range(len(row.cells))) == 1
            if units is None and is_units:
                units = row
            elif lenient and not has_values and len(self._numeric) > 1:
                unread.append(row)
            elif not is_commented(row):
                break
            start = row.line + 1
        if lenient and units is None:
            units = next((row for row in reversed(above) if self._is_units_of(names, row)), None)
        return Header(names, units, start, self._width, tuple(unread))

    def _is_details(self, names: Row, row: Row) -> bool:
        """Figures such as gains, with a label where their time would be."""
        is_timed = 0 in self._numeric and is_time_name(split_brackets(names.cells[0])[0])
        return is_timed and self._kinds[row.line][0] == "text"

    def _is_data(self, row: Row) -> bool:
        values = self._values(row, self._numeric)
        return values >= max(1, self._texts(row, self._numeric)) and not self._is_names(row)

    def _is_names(self, row: Row) -> bool:
        texts, width = self._texts(row, self._numeric), filled_width(row)
        if not texts or self._is_rule(row) or (width == 1 and self._numeric != [0]):
            return False
        if self._values(row, self._numeric):  # channels may be named by number
            return self._names_time(row) and self._kinds[row.line].count("stamp") == 0
        return 2 * texts >= len(self._numeric)

    def _names_time(self, row: Row) -> bool:
        cells = map(uncommented(row).cell, self._numeric)
        wide = filled_width(row) >= self._width
        return wide and any(is_time_name(split_brackets(cell)[0]) for cell in cells if cell != "T")

    def _is_rule(self, row: Row) -> bool:
        return all(_RULE.fullmatch(cell) for cell in row.cells if cell)

    def _unit_share(self, row: Row, among: Sequence[int]) -> float:
        cells = list(map(uncommented(row).cell, among))
        words = [cell for cell in cells if self._kind_of(cell) == "text"][:_MODEL_ROWS]
        units = sum(unit_in_cell(word) != word or find_unit(word) is not None for word in words)
        return units / max(1, len(words))

    def _values(self, row: Row, among: Sequence[int]) -> int:
        kinds = self._kinds[row.line]
        return sum(kinds[index] in ("number", "stamp") for index in among if index < len(kinds))

    def _texts(self, row: Row, among: Sequence[int]) -> int:
        kinds = self._kinds[row.line]
        return sum(kinds[index] == "text" for index in among if index < len(kinds))
