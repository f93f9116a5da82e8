"""A document's blocks on the terminal. Charts and signatures are for paper alone."""

from collections.abc import Iterable

from rich import box, table
from rich.text import Text

from config.catalogue import Language
from config.quoting import without_controls
from service.console import plain_console, plain_table
from service.report.document import (
    Block,
    Entry,
    Facts,
    Finding,
    Heading,
    Mark,
    Paragraph,
    Table,
    Total,
    numeric_columns,
    spans_of,
    text_of,
)

_COLOURS = {"good": "green", "bad": "red", "unknown": "yellow"}


def print_blocks(blocks: Iterable[Block], language: Language = "en") -> None:
    console = plain_console()
    for block in blocks:
        match block:
            case Heading():
                console.print(_text(block.text, language), style="bold underline")
            case Paragraph():
                console.print(_text(block.text, language), soft_wrap=True)
            case Finding():
                console.print(*(_text(x, language) for x in (block.mark, block.text)), sep="  ")
            case Facts():
                grid = table.Table(box=box.SIMPLE, show_header=False, pad_edge=False)
                for pair in block.pairs:
                    grid.add_row(*(_text(entry, language) for entry in pair))
                console.print(grid)
            case Table():
                if block.caption:
                    console.print(_text(block.caption, language), soft_wrap=True)
                console.print(_table(block, language))


def _table(block: Table, language: Language) -> table.Table:
    groups = [span.entry if n == 0 else "" for span in block.groups for n in range(span.columns)]
    columns, numeric = [], numeric_columns(block)
    for place, head in enumerate(block.columns):
        lines = [_text(each, language) for each in (*groups[place : place + 1], head)]
        columns.append((Text("\n").join(lines), place in numeric))
    sheet = plain_table(columns)
    for row in block.rows:
        entries = (x for span in spans_of(row) for x in (span.entry, *[""] * (span.columns - 1)))
        style = "bold" if isinstance(row, Total) else None
        sheet.add_row(*(_text(entry, language) for entry in entries), style=style)
    return sheet


def _text(entry: Entry, language: Language) -> Text:
    colour = _COLOURS[entry.tone] if isinstance(entry, Mark) else ""
    return Text(without_controls(text_of(entry, language)), colour)
