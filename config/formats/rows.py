"""What one row shows by itself: its width, a comment mark, a label for units."""

import re
from collections.abc import Sequence

from config.columns import Row
from config.headings import fold, split_unit, unit_in_cell

_COMMENT = re.compile(r"(?:#+|//|%(?=.))\s*")
_UNITS_LABEL = re.compile(r"(?:(?:eng\.? )?units?|eu|einheit(?:en)?|unités?|单位|單位) ?:?")
_LONE_UNITS = frozenset("NKCFV%s")


def filled_width(row: Row) -> int:
    return next((n for n in range(len(row.cells), 0, -1) if row.cells[n - 1]), 0)


def is_commented(row: Row) -> bool:
    return bool(_COMMENT.match(row.cells[0]))


def uncommented(row: Row) -> Row:
    """numpy and gnuplot write the header as a comment. "#1 bearing" is a name."""
    mark = _COMMENT.match(row.cells[0])
    if not mark or row.cells[0][mark.end() :][:1].isdigit():
        return row
    return Row(row.line, [row.cells[0][mark.end() :], *row.cells[1:]])


def units_in(row: Row) -> list[str]:
    """A row of units may have a label in place of its first."""
    first, *rest = map(unit_in_cell, uncommented(row).cells)
    return ["" if is_labelled(row) else first, *rest]


def described_unit(descriptions: Sequence[Row], index: int) -> str:
    """The lbf of "Thrust (lbf)". The A of "Rake (A)" is more likely a label."""
    found = (split_unit(row.cell(index))[1] or "" for row in descriptions)
    return next((unit for unit in found if len(unit) > 1 or unit in _LONE_UNITS), "")


def is_labelled(row: Row) -> bool:
    return bool(_UNITS_LABEL.fullmatch(fold(uncommented(row).cells[0])))
