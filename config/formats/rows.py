"""What one row shows by itself: its width, a comment mark, a label for units."""

import re
import unicodedata

from config.columns import Row
from config.headings import LONGEST_HEADING, find_unit, fold, unit_in_cell

_COMMENT = re.compile(r"(?:#+|//|%(?=.))\s*")
_UNITS_LABEL = re.compile(r"(?:(?:eng\.? )?units?|eu|einheit(?:en)?|unités?|单位|單位) ?:?")
_DESCRIBED = re.compile(r"(?P<words>.+?)[(\[](?P<unit>(?:[^()\[\]]|\([^()]*\))+)[)\]]")
_SETTING = re.compile(r"(?:range|limit|span|full scale|accuracy|resolution|bereich)\b|量程")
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


def described_unit(cell: str) -> str:
    """The lbf of "Thrust (net) (lbf)". "Rake (A)" has a label, and "Range (kN)" is no reading."""
    match = _DESCRIBED.fullmatch(unicodedata.normalize("NFKC", cell[:LONGEST_HEADING]))
    if not match or _SETTING.match(fold(match["words"])):
        return ""
    unit = match["unit"].strip()
    is_telling = unit in _LONE_UNITS or (len(unit) > 1 and unit[0] not in "0123456789")
    return unit if is_telling and find_unit(unit) else ""


def first_heading(row: Row) -> str:
    return next(filter(None, uncommented(row).cells), "")


def is_labelled(row: Row) -> bool:
    return bool(_UNITS_LABEL.fullmatch(fold(uncommented(row).cells[0])))
