"""A verdict as tables for the terminal."""

from collections.abc import Iterable, Iterator

from rich.table import Table
from rich.text import Text

from config.cell import Cell
from monitors.records import Record, steadiness_limits
from service.console import UNKNOWN, plain_console, plain_table, to_place

_COLOURS = {"valid": "green", "invalid": "red", "incomplete": "yellow"}
_MOST_PASSING = 5


def print_warnings(warnings: Iterable[str]) -> None:
    for warning in warnings:
        plain_console().print(Text("WARNING", "bold yellow"), warning, soft_wrap=True)


def verdict_word(verdict: str) -> Text:
    return Text(verdict.upper(), f"bold {_COLOURS[verdict]}")


def print_verdict(cell: Cell, record: Record) -> None:
    console = plain_console()
    tables = [_level1(cell, record), _steadiness(record), _watches(record)]
    for table in (*tables, *map(_other_check, record["checks"].values()), _level2(record)):
        if table.rows:
            console.print(table)
    for note in _notes(record):
        console.print(note, soft_wrap=True)
    window = record["window"]
    at_point = f" at {record['point']}" if record["point"] else ""
    frames = f"{window['frames']} frame{'s' * (window['frames'] != 1)}"
    phase = f"; the engine is {record['phase']}" if record["engine"] and record["phase"] else ""
    console.print(f"{frames}, {window['start']} s to {window['end']} s{at_point}{phase}")
    console.print(verdict_word(record["verdict"]), record["headline"], soft_wrap=True)
    for reason in record["reasons"]:
        if reason["message"] != record["headline"]:
            console.print(f"  {reason['message']}", soft_wrap=True)


def _level1(cell: Cell, record: Record) -> Table:
    fields = {"mean": "mean", "S": "s", "S0": "s0", "limit": "s_limit"}
    if any(row["s_fast_limit"] for row in record["channels"].values()):
        fields |= {"fast S": "s_fast", "fast limit": "s_fast_limit"}
    references = ["reference"] if record["rule"] == "running" else []
    table = _table("Level 1", "channel", "unit", "n", *fields, *references, "")
    for channel in cell.channels:
        row = record["channels"][channel.name]
        figures = [to_place(row[key], row["s_limit"] or row["s"]) for key in fields.values()]
        figures += [row[key] or UNKNOWN for key in references]
        outcome = "FROZEN" if row["frozen"] else _outcome(row["ok"])
        outcome += "" if row["gating"] else " (not gating)"
        table.add_row(channel.name, channel.unit.text, str(row["n"]), *figures, outcome)
    return table


def _steadiness(record: Record) -> Table:
    table = _table("Steadiness", "entry", "unit", "deviation", "limit", "")
    for name, row in record["steadiness"].items():
        for kind, unit, figure, limit, ok in steadiness_limits(row):
            label = f"{name} drift" if kind == "drift" else name
            table.add_row(label, unit, to_place(figure, limit), f"{limit:g}", _outcome(ok))
    return table


def _other_check(check: Record) -> Table:
    """A check of channels may have hundreds of subjects, so only its worst are listed."""
    table = _table(check["title"], check["subject_kind"], "unit", "figure", "limit", "")
    rows = list(check["subjects"].values())
    if len(rows) > _MOST_PASSING:
        rows.sort(key=lambda row: (row["ok"] is True, -(row["ratio"] or 0)))
        rows = rows[: max(_MOST_PASSING, sum(row["ok"] is not True for row in rows))]
        table.title = f"{check['title']}, the worst {len(rows)} of {len(check['subjects'])}"
    for row in rows:
        figures = (to_place(row[key], abs(row["limit"] or 0)) for key in ("figure", "limit"))
        table.add_row(row["label"], row["unit"], *figures, _outcome(row["ok"]))
    return table


def _watches(record: Record) -> Table:
    table = _table("Watches", "watch", "unit", "kind", "figure", "limit", "")
    for name, row in record["watches"].items():
        figures = (to_place(row[key], abs(row["limit"] or 0)) for key in ("figure", "limit"))
        outcome = _outcome(row["ok"]) if row["applies"] else "(does not apply)"
        table.add_row(name, row["unit"], row["kind"], *figures, outcome)
    return table


def _level2(record: Record) -> Table:
    title = "Level 2, by U95" if record["gate"] == "gum" else "Level 2"
    title += " (provisional)" if record["provisional"] else ""
    headers = ("value", "error limit", "%", "U95", "%", "agreed", "%")
    table = _table(title, "result", "unit", *headers, "")
    for name, row in record["results"].items():
        gum, limit = row["gum"], row["limit"]
        spans = (row["error_limit"], row["error_limit_pct"], gum["U95"], gum["U95_pct"], limit)
        table.add_row(
            name,
            row["unit"],
            to_place(row["value"], row["error_limit"]),
            *(to_place(span, span) for span in spans),
            UNKNOWN if row["limit_pct"] is None else f"{row['limit_pct']:.4g}",
            "" if limit is None and row["limit_pct"] is None else _outcome(row["ok"]),
        )
    return table


def _notes(record: Record) -> Iterator[str]:
    """What the tables leave unexplained and the verdict's reasons do not cover."""
    for name, row in record["channels"].items():
        if outlier := row["outlier"]:
            fate = "rejected" if outlier["rejected"] else "kept"
            value = to_place(outlier["value"], row["s"])
            yield f"{name} has an outlier at {value} (G = {outlier['G']:.2f}); it is {fate}."
    covered = {each["subject"] for each in record["reasons"] if each["subject_kind"] == "result"}
    for name, row in record["results"].items():
        if row["reason"] and row["error_limit"] is None and name not in covered:
            yield f"{name} has no figures: {row['reason']}."


def _table(title: str, *headers: str) -> Table:
    columns = ((header, place > 1 and bool(header)) for place, header in enumerate(headers))
    return plain_table(columns, title)


def _outcome(ok: bool | None) -> str:
    return "unknown" if ok is None else "pass" if ok else "FAIL"
