"""What the commands' printed tables and JSON have in common. Only tables import rich."""

import json
import math
from collections.abc import Iterable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

UNKNOWN = "-"


def print_json(record: object) -> None:
    """In ASCII, which comes through a console of any code page."""
    print(json.dumps(record, indent=2, allow_nan=False))


def plain_console() -> "Console":
    from rich.console import Console

    # Markup is off so that a name such as [bold] prints as typed.
    console = Console(markup=False, emoji=False, highlight=False)
    if not console.is_terminal:
        console.width = 200
    return console


def plain_table(columns: "Iterable[tuple[str | Text, bool]]", title: str | None = None) -> "Table":
    """Each column is its heading, and whether it holds figures."""
    from rich import box
    from rich.table import Table

    table = Table(title=title, title_justify="left", box=box.SIMPLE_HEAD, pad_edge=False)
    for heading, is_figure in columns:
        table.add_column(heading, justify="right" if is_figure else "left", overflow="fold")
    return table


def to_place(figure: float | None, scale: float | None, digits: int = 3) -> str:
    """Rounded to where `scale` has that many significant digits; with none, to twice as many."""
    if figure is None:
        return UNKNOWN
    if not scale:
        return f"{figure:.{2 * digits}g}"
    return f"{figure:.{max(0, digits - 1 - math.floor(math.log10(scale)))}f}"
