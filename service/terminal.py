"""A verdict as tables for the terminal."""

import math

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from config.cell import Cell
from monitors.records import Record

_COLOURS = {"valid": "green", "invalid": "red", "incomplete": "yellow"}
_UNKNOWN = "-"


def print_verdict(cell: Cell, record: Record) -> None:
    # Markup is off so that a name such as [bold] prints as typed.
    console = Console(markup=False, emoji=False, highlight=False)
    if not console.is_terminal:
        console.width = 200
    for table in (_level1(cell, record), _steadiness(record), _level2(record)):
        if table.rows:
            console.print(table)
    window = record["window"]
    at_point = f" at {record['point']}" if record["point"] else ""
    console.print(f"{window['frames']} frames, {window['start']} s to {window['end']} s{at_point}")
    word = Text(record["verdict"].upper(), f"bold {_COLOURS[record['verdict']]}")
    console.print(word, record["headline"], soft_wrap=True)
    for reason in record["reasons"]:
        if reason["message"] != record["headline"]:
            console.print(f"  {reason['message']}", soft_wrap=True)


def _level1(cell: Cell, record: Record) -> Table:
    table = _table("Level 1", "channel", "unit", "n", "mean", "S", "S0", "limit", "")
    for channel in cell.channels:
        row = record["channels"][channel.name]
        figures = (_to_place(row[key], row["s_limit"]) for key in ("mean", "s", "s0", "s_limit"))
        outcome = "FROZEN" if row["frozen"] else _outcome(row["ok"])
        outcome += "" if row["gating"] else " (not gating)"
        table.add_row(channel.name, channel.unit.text, str(row["n"]), *figures, outcome)
    return table


def _steadiness(record: Record) -> Table:
    table = _table("Steadiness", "entry", "unit", "deviation", "limit", "")
    for name, row in record["steadiness"].items():
        deviation = _to_place(row["deviation_pct"], row["limit_pct"])
        table.add_row(name, "%", deviation, f"{row['limit_pct']:g}", _outcome(row["ok"]))
    return table


def _level2(record: Record) -> Table:
    title = "Level 2 (provisional)" if record["provisional"] else "Level 2"
    table = _table(title, "result", "unit", "value", "error limit", "%", "agreed %", "")
    for name, row in record["results"].items():
        error, percent, limit = row["error_limit"], row["error_limit_pct"], row["limit_pct"]
        figures = (
            _to_place(row["value"], error),
            _to_place(error, error),
            _to_place(percent, percent),
        )
        agreed = (_UNKNOWN, "") if limit is None else (f"{limit:g}", _outcome(row["ok"]))
        table.add_row(name, row["unit"], *figures, *agreed)
    return table


def _table(title: str, *headers: str) -> Table:
    table = Table(title=title, title_justify="left", box=box.SIMPLE_HEAD, pad_edge=False)
    for place, header in enumerate(headers):
        is_figure = place > 1 and header
        table.add_column(header, justify="right" if is_figure else "left", overflow="fold")
    return table


def _outcome(ok: bool | None) -> str:
    return "unknown" if ok is None else "pass" if ok else "FAIL"


def _to_place(figure: float | None, scale: float | None) -> str:
    """Rounded to where `scale` has its third significant digit."""
    if figure is None:
        return _UNKNOWN
    if not scale:
        return f"{figure:.6g}"
    return f"{figure:.{max(0, 2 - math.floor(math.log10(scale)))}f}"
