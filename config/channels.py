"""The channel table."""

import logging
import math
from collections.abc import Collection
from pathlib import Path

from config.channel import Channel
from config.errors import closest, unknown
from config.table import Row, Table
from config.text import TextFile, read_text
from config.units import UnitError, parse_unit

_NEEDED = ("name", "source", "unit")
_OPTIONAL = ("min", "max", "resolution", "alpha", "description")

_log = logging.getLogger(__name__)


def read_channel_table(path: Path) -> TextFile:
    """As text, which is how a run file keeps it."""
    return read_text(path)


def parse_channels(file: TextFile, sources: Collection[str], alpha: float) -> tuple[Channel, ...]:
    """`alpha` serves channels that set none. With no `sources` declared, any name will do."""
    table = Table(file)
    columns = _find_columns(table)
    channels: dict[str, Channel] = {}
    for row in table.rows():
        # Spreadsheets leave off empty cells at the end of a row, but the unit must be there.
        if len(row.cells) <= max(columns[name] for name in _NEEDED):
            raise table.error(row, None, "a channel needs a name, a source and a unit.")
        row.cells.extend([""] * (len(table.header.cells) - len(row.cells)))
        channel = _parse_channel(table, row, columns, alpha)
        if channel.name in channels:
            raise table.error(row, columns["name"], f'"{channel.name}" is listed twice.')
        if sources and channel.source not in sources:
            raise table.error(row, columns["source"], unknown("source", channel.source, sources))
        channels[channel.name] = channel
    if not channels:
        raise table.error(table.header, None, "there are no channels below the header.")
    return tuple(channels.values())


def _find_columns(table: Table) -> dict[str, int]:
    columns: dict[str, int] = {}
    present = [written.lower() for written in table.header.cells]
    lacking = [name for name in _NEEDED + _OPTIONAL if name not in present]
    for column, written in enumerate(table.header.cells):
        name = written.lower()
        if not name:
            continue
        if name not in _NEEDED + _OPTIONAL:
            # A column of the user's own is harmless; a misspelt "max" would switch a check off.
            if closest(name, lacking):
                raise table.error(table.header, None, unknown("column", written, lacking))
            _log.warning('%s: skipped the column "%s".', table.name, written)
            continue
        if name in columns:
            raise table.error(table.header, None, f'there are two columns "{name}".')
        columns[name] = column
    for name in _NEEDED:
        if name not in columns:
            raise table.error(table.header, None, f'the header needs a column "{name}".')
    return columns


def _parse_channel(table: Table, row: Row, columns: dict[str, int], alpha: float) -> Channel:
    text = {name: row.cells[column] for name, column in columns.items()}

    def number(name: str, default: float, least: float = -math.inf) -> float:
        if not text.get(name):
            return default
        value = table.number(row, columns[name])
        if not math.isfinite(value):
            raise table.error(row, columns[name], "this should be a finite number, or empty.")
        if value < least:
            raise table.error(row, columns[name], f"this cannot be below {least:g}.")
        return value

    for name in ("name", "source"):
        if not text[name]:
            raise table.error(row, columns[name], f"the {name} is empty.")
    try:
        unit = parse_unit(text["unit"])
    except UnitError as error:
        raise table.error(row, columns["unit"], str(error)) from None
    minimum, maximum = number("min", -math.inf), number("max", math.inf)
    if minimum >= maximum:
        raise table.error(row, columns["max"], f"max should be above min, which is {minimum:g}.")
    return Channel(
        name=text["name"],
        source=text["source"],
        unit=unit,
        minimum=minimum,
        maximum=maximum,
        resolution=number("resolution", 0.0, least=0),
        alpha=number("alpha", alpha, least=0),
        description=text.get("description", ""),
    )
