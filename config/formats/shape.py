"""What a file's data looks like, and so what each of its first rows could be."""

import re
from collections.abc import Callable, Sequence
from itertools import zip_longest

from config.columns import Kind, Row
from config.formats.rows import filled_width, is_labelled, uncommented
from config.headings import find_unit, is_time_name, split_brackets, unit_in_cell

_RULE = re.compile(r"(?=.*[-=_*]{3})[-=_*+|: ]*")
_MODEL_ROWS = 50
_EMPTY: Kind = "empty"
_VOTES: dict[Kind, int] = {"number": 1, "stamp": 1, "text": -1, "empty": 0}


class Shape:
    """The last of the rows are the model. `numeric` are its columns of numbers or stamps."""

    def __init__(self, rows: Sequence[Row], kind_of: Callable[[str], Kind]) -> None:
        self._kind_of = kind_of
        kinds = self._kinds = {row.line: list(map(kind_of, row.cells)) for row in rows}
        valued = [row for row in rows if "number" in kinds[row.line] or "stamp" in kinds[row.line]]
        model = valued[len(valued) // 2 :][-_MODEL_ROWS:]
        widths = sorted(map(filled_width, model)) or [0]
        self.narrowest, self.width, self.widest = widths[0], widths[len(widths) // 2], widths[-1]
        columns = zip_longest(*(kinds[row.line][: self.widest] for row in model), fillvalue=_EMPTY)
        self.numeric = [
            n for n, each in enumerate(columns) if sum(map(_VOTES.__getitem__, each)) > 0
        ]
        self._under = {
            line: [each[index] for index in self.numeric if index < len(each)]
            for line, each in kinds.items()
        }

    def values(self, row: Row) -> int:
        """How many numbers and stamps it has in the numeric columns."""
        return self._under[row.line].count("number") + self._under[row.line].count("stamp")

    def texts(self, row: Row) -> int:
        return self._under[row.line].count("text")

    def is_data(self, row: Row) -> bool:
        values = self.values(row)
        return values >= max(1, self.texts(row)) and not self.is_names(row)

    def is_names(self, row: Row) -> bool:
        texts, width = self.texts(row), filled_width(row)
        if not texts or self.is_rule(row) or (width == 1 and self.numeric != [0]):
            return False
        if self.values(row):  # channels may be named by number
            return self.names_time(row) and self._kinds[row.line].count("stamp") == 0
        return 2 * texts >= len(self.numeric)

    def is_details(self, names: Row, row: Row) -> bool:
        """Figures such as gains, with a label where their time would be."""
        is_timed = 0 in self.numeric and is_time_name(split_brackets(names.cells[0])[0])
        return is_timed and self._kinds[row.line][0] == "text"

    def is_units_of(self, names: Row, row: Row) -> bool:
        """Beyond doubt, as a row has to be that is not just below the names."""
        if not self.is_names(row) or self.names_time(row) or row.cells == names.cells:
            return False
        if is_labelled(row):
            return filled_width(row) <= filled_width(names)
        fits = filled_width(row) <= filled_width(names) <= len(row.cells)
        # Single letters, such as F and P, are as often names.
        is_telling = self.names_time(names) or any(len(row.cell(n)) > 1 for n in self.numeric[1:])
        return fits and is_telling and self.unit_share(row) > 0.75

    def is_wordy(self, row: Row) -> bool:
        """As descriptions are, and names are not."""
        cells = [split_brackets(row.cell(index))[0] for index in self.numeric]
        cells = [cell for cell in cells if not is_time_name(cell)]
        return 2 * sum(" " in cell for cell in cells) > len(cells)

    def is_rule(self, row: Row) -> bool:
        return all(_RULE.fullmatch(cell) for cell in row.cells if cell)

    def names_time(self, row: Row) -> bool:
        cells = map(uncommented(row).cell, self.numeric)
        wide = filled_width(row) >= self.width
        return wide and any(is_time_name(split_brackets(cell)[0]) for cell in cells if cell != "T")

    def unit_share(self, row: Row, among: Sequence[int] | None = None) -> float:
        """Of its words over the numeric columns, or `among` others."""
        cells = list(map(uncommented(row).cell, self.numeric if among is None else among))
        words = [cell for cell in cells if self._kind_of(cell) == "text"][:_MODEL_ROWS]
        units = sum(unit_in_cell(word) != word or find_unit(word) is not None for word in words)
        return units / max(1, len(words))

    def digits(self, row: Row) -> str:
        return re.sub(r"\d", "0", row.cell(self.numeric[0]))
