"""Where the header is, among titles, comments, units and stray numbers."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field

from config.columns import Kind, Row
from config.formats.rows import filled_width, is_commented, is_labelled
from config.formats.shape import Shape
from config.headings import fold, split_brackets

_FEWEST_ROWS = 3  # that make a table, rather than details above one
_MOST_HEADER_ROWS = 4


@dataclass(frozen=True, slots=True)
class Header:
    """`names` is None if there is no header. Data begins on line `start`, `width` cells wide.

    `descriptions` are the rows of words above and below the names.
    """

    names: Row | None
    units: Row | None
    start: int
    width: int
    unread: tuple[Row, ...] = ()
    descriptions: tuple[Row, ...] = ()


@dataclass(slots=True)
class _Section:
    names: list[Row] = field(default_factory=list)
    data: list[Row] = field(default_factory=list)


class HeaderFinder:
    def __init__(self, rows: Sequence[Row], kind_of: Callable[[str], Kind]) -> None:
        self._rows, self._shape = rows, Shape(rows, kind_of)

    def at_line(self, line: int) -> Header | None:
        if line == 0:
            return Header(None, None, 1, self._shape.widest)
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
            return Header(None, None, self._first_line(section.data[0]), self._shape.widest)
        return self._below(self._likeliest(section.names[-_MOST_HEADER_ROWS:]), lenient=True)

    def _sections(self) -> list[_Section]:
        shape = self._shape
        sections = [_Section()]
        for row in self._rows:
            if shape.is_names(row):
                if self._goes_on_header(sections[-1], row):
                    sections[-1].data.clear()  # they were the channels' numbers or gains
                if sections[-1].data and not (is_commented(row) and sections[-1].names):
                    sections.append(_Section())
                if not sections[-1].data:
                    sections[-1].names.append(row)
            elif shape.is_data(row) and shape.narrowest <= filled_width(row) <= shape.widest:
                sections[-1].data.append(row)
        return sections

    def _goes_on_header(self, section: _Section, row: Row) -> bool:
        above = section.names[-1:] if len(section.data) < _FEWEST_ROWS else []
        return any(self._shape.is_units_of(names, row) for names in above)

    def _opens_table(self, section: _Section, longest: _Section) -> bool:
        shape = self._shape
        if section is longest or not section.names:
            return section is longest
        if self._is_timed(longest) and not self._is_timed(section):
            return False
        above = {tuple(row.cells) for row in longest.names}
        if len(section.data) >= _FEWEST_ROWS or tuple(section.names[-1].cells) in above:
            return True
        # In a lone column, a word among the first readings looks just like a header.
        shapes = map(shape.digits, longest.data)
        return len(shape.numeric) == 1 and shape.digits(section.data[0]) in shapes

    def _is_timed(self, section: _Section) -> bool:
        return any(map(self._shape.names_time, section.names))

    def _first_line(self, first_typical: Row) -> int:
        """With no header, data starts above its first typical row if those before have gaps."""
        line = first_typical.line
        for row in reversed([row for row in self._rows if row.line < first_typical.line]):
            if self._shape.texts(row) or len(row.cells) < self._shape.narrowest:
                break
            line = row.line
        return line

    def _likeliest(self, rows: list[Row]) -> Row:
        shape = self._shape

        def is_units(upper: Row, lower: Row) -> bool:
            aligned = filled_width(lower) <= filled_width(upper) <= shape.widest + 1
            return aligned and not is_commented(upper) and shape.unit_share(lower) > 0.5

        def rank(row: Row) -> tuple[bool, ...]:
            under_names = any(is_units(upper, row) for upper in rows if upper.line < row.line)
            return (
                not shape.values(row),
                not is_labelled(row) or shape.names_time(row),
                shape.names_time(row),
                not under_names,
                not is_commented(row),
                all(row.cell(index) for index in shape.numeric[1:]),
                not shape.is_wordy(row),
            )

        return max(reversed(rows), key=rank) if len(rows) > 1 else rows[0]

    def _below(self, names: Row, *, lenient: bool) -> Header:
        """`lenient` passes over further rows of words, such as descriptions."""
        shape = self._shape
        units, unread, start = None, [], names.line + 1
        place = self._rows.index(names)
        above, below = self._rows[:place][-_MOST_HEADER_ROWS:], self._rows[place + 1 :]
        for offset, row in enumerate(below):
            if shape.is_rule(row):
                start = row.line + 1
                continue
            if shape.is_data(row) or not shape.texts(row):
                ahead = below[offset + 1 : _FEWEST_ROWS] if units is None else ()
                is_details = shape.is_details(names, row) or any(
                    shape.is_units_of(names, each) for each in ahead
                )
                if not (lenient and is_details):
                    break
                unread.append(row)
                start = row.line + 1
                continue
            has_values = shape.values(row)
            if lenient:
                least = 0.5 if has_values or is_commented(row) else 0
                is_units = is_labelled(row) or shape.unit_share(row) > least
            else:  # a channel may be named N or T
                is_units = shape.unit_share(row, range(len(row.cells))) == 1
            if units is None and is_units:
                units = row
            elif lenient and not has_values and len(shape.numeric) > 1:
                unread.append(row)
            elif not is_commented(row):
                break
            start = row.line + 1
        if lenient and units is None:
            units = next((row for row in reversed(above) if shape.is_units_of(names, row)), None)
        beside = (*unread, *filter(shape.is_names, above)) if lenient else ()
        lined_up = (row for row in beside if filled_width(row) <= filled_width(names))
        return Header(names, units, start, shape.width, tuple(unread), tuple(lined_up))
