"""What a document says, apart from its form and its language.

Any text may be a `Phrase`, which is translated when the document is written. Other text is the
user's own, and stays as it is.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Literal

from config.catalogue import Language, translate
from service.report.rounding import plain, written

Tone = Literal["good", "bad", "unknown"]

UNKNOWN = "–"
_SHAPES: dict[Tone, str] = {"good": "✓", "bad": "✗", "unknown": "?"}


@dataclass(frozen=True, slots=True)
class Mark:
    """An outcome. It gets a shape as well as a colour, since most printers have none."""

    text: str
    tone: Tone


# A Decimal is shown to its own place, and a float to six digits at most. None is unknown.
Entry = str | int | float | Decimal | Mark | None


@dataclass(frozen=True, slots=True)
class Heading:
    text: str
    new_page: bool = False


@dataclass(frozen=True, slots=True)
class Paragraph:
    """A `note` is in small print."""

    text: str
    note: bool = False


@dataclass(frozen=True, slots=True)
class Finding:
    """A conclusion, in a box."""

    mark: Mark
    text: str


@dataclass(frozen=True, slots=True)
class Facts:
    """Labels and their values, in so many `columns` of pairs."""

    pairs: Sequence[tuple[str, Entry]]
    columns: int = 1


@dataclass(frozen=True, slots=True)
class Span:
    """In a table's row or head, one entry across several columns."""

    entry: Entry
    columns: int


@dataclass(frozen=True, slots=True)
class Total:
    """A row that closes those above it."""

    entries: Sequence[Entry | Span]


Row = Sequence[Entry | Span] | Total


@dataclass(frozen=True, slots=True)
class Table:
    """`groups` is a row of heads above `columns`. A column with numbers is set to the right."""

    columns: Sequence[str]
    rows: Sequence[Row]
    caption: str = ""
    groups: Sequence[Span] = ()


@dataclass(frozen=True, slots=True)
class Bars:
    """Horizontal, from zero. A bar has a label and a length for each of `parts`, end to end."""

    title: str
    unit: str
    bars: Sequence[tuple[str, Sequence[float]]]
    parts: Sequence[str] = ("",)
    full_scale: float | None = None


@dataclass(frozen=True, slots=True)
class Series:
    """One with no name is not in the legend. NaN is a gap."""

    name: str
    x: Sequence[float]
    y: Sequence[float]
    style: Literal["marked", "line", "limit"] = "marked"


@dataclass(frozen=True, slots=True)
class Plot:
    title: str
    x_label: str
    y_label: str
    series: Sequence[Series]


@dataclass(frozen=True, slots=True)
class Disc:
    """A round section. `values` has a row for each of `angles`, in degrees clockwise from the top.

    A row runs from the centre outwards, over rings of equal area.
    """

    title: str
    angles: Sequence[float]
    values: Sequence[Sequence[float]]


Chart = Bars | Plot | Disc


@dataclass(frozen=True, slots=True)
class Gallery:
    """Charts side by side, in rows of `columns`."""

    charts: Sequence[Chart]
    columns: int = 2
    caption: str = ""


@dataclass(frozen=True, slots=True)
class Signatures:
    """Room for the name, signature and date of each role."""

    roles: Sequence[str]


Block = Heading | Paragraph | Finding | Facts | Table | Bars | Plot | Gallery | Signatures


@dataclass(frozen=True, slots=True)
class Section:
    """Numbered on paper, and a sheet in a workbook."""

    title: str
    blocks: Sequence[Block]
    new_page: bool = False


@dataclass(frozen=True, slots=True)
class Document:
    """`opening` follows the title. `footer` is on every page, beside its number."""

    title: str
    subtitle: str
    footer: str
    opening: Sequence[Block]
    sections: Sequence[Section]


def spans_of(row: Row) -> list[Span]:
    entries = row.entries if isinstance(row, Total) else row
    return [each if isinstance(each, Span) else Span(each, 1) for each in entries]


def is_number(entry: Entry) -> bool:
    return isinstance(entry, int | float | Decimal)


def numeric_columns(table: Table) -> set[int]:
    """Those that hold a number, or nothing but unknowns."""
    numbers, words = set(), set()
    for row in table.rows:
        column = 0
        for span in spans_of(row):
            if span.columns == 1 and is_number(span.entry):
                numbers.add(column)
            elif span.columns == 1 and span.entry:
                words.add(column)
            column += span.columns
    return numbers | (set(range(1, len(table.columns))) - words)


def number_of(entry: Entry) -> Decimal | None:
    if isinstance(entry, float):
        return plain(entry)
    return Decimal(entry) if isinstance(entry, int | Decimal) else None


def text_of(entry: Entry, language: Language) -> str:
    if isinstance(entry, Mark):
        return f"{_SHAPES[entry.tone]} {translate(entry.text, language)}"
    if isinstance(entry, str):
        return str(translate(entry, language))
    number = number_of(entry)
    return UNKNOWN if number is None else written(number)
