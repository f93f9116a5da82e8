"""From `[steadiness]` and `[engine]` to the conditions under which the engine counts as held."""

from collections.abc import Sequence

from config.band import Band, parse_band, parse_drift
from config.cell import EngineRules, Steadiness
from config.channel import Channel
from config.document import Document
from config.groups import find_columns, resolve_group
from config.limits import parse_level
from config.schema import CellFile

CUSTOMARY_SPEED_BAND = Band(0.2, is_percent=True)


def resolve_steadiness(
    document: Document, written: CellFile, channels: Sequence[Channel]
) -> tuple[tuple[Steadiness, ...], EngineRules | None]:
    """A speed that no entry watches gets an entry of its own, with the customary limit."""
    entries = [_entry(document, written, name, channels) for name in written.steadiness]
    if written.engine is None:
        return tuple(entries), None
    with document.at("engine", "speed"):
        (column,) = find_columns([written.engine.speed], channels)
    speed = channels[column]
    with document.at("engine", "idle"):
        idle = speed.unit.from_si(parse_level(written.engine.idle, speed.unit, speed.name).value)
        if idle <= 0:
            raise ValueError(
                "idle should be above zero, or a stopped engine would count as running."
            )
        if idle >= speed.maximum:
            raise ValueError(f"idle should be below the max of {speed.name}, {speed.maximum:g}.")
    if not any(column in entry.columns for entry in entries):
        if speed.name in written.steadiness:
            cause = (
                f"this entry has the name of the engine's speed, so it should list {speed.name}."
            )
            raise document.error(("steadiness", speed.name, "channels"), cause)
        entries.append(Steadiness(speed.name, (column,), speed.unit, CUSTOMARY_SPEED_BAND))
    watching = (row for row, entry in enumerate(entries) if column in entry.columns)
    row = min(watching, key=lambda row: len(entries[row].columns))
    # Going through SI must not put a reading of exactly idle below it.
    return tuple(entries), EngineRules(column, float(f"{idle:.12g}"), row)


def _entry(
    document: Document, written: CellFile, name: str, channels: Sequence[Channel]
) -> Steadiness:
    section = written.steadiness[name]
    with document.at("steadiness", name, "channels"):
        columns = resolve_group(section.channels, channels)
    unit = channels[columns[0]].unit
    with document.at("steadiness", name, "limit"):
        limit = parse_band(section.limit, unit, name)
    with document.at("steadiness", name, "drift"):
        drift = None if section.drift is None else parse_drift(section.drift, unit, name)
    return Steadiness(name, columns, unit, limit, drift)
