"""A first cell file and channel table, with comments that say what to fill in."""

import csv
import io
import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from config.cell import Cell
from config.load import parse_cell
from config.table import as_text
from config.text import TextFile

CELL_FILE, CHANNEL_TABLE = "cell.toml", "channels.csv"

_FASTEST_FRAMES = 10  # Hz
_FEWEST_FRAMES = 60

_CELL = """\
# Every channel is checked against its baseline. For the error limits of airflow, thrust and fuel
# consumption, add a model, [parameters] and [points]: `cellwatch init example` writes a sample.

[cell]
name = {name}
channels = "{table}"   # relative to this file

[window]
frame_rate = {frame_rate:.10g}   # Hz; faster samples are averaged into frames
seconds = {seconds}   # the length of a recording
min_frames = 31   # that a channel needs, in the window and in its baseline
min_coverage = 0.9   # the share of its samples that a channel needs

[level1]
alpha = 0.1   # a channel passes while S <= (1 + alpha) * S0
# By chance alone, that rule fails most windows of a cell with 30 channels and a short baseline.
# rule = "significant"   # holds false alarms near 1 % of windows
{sources}
# A channel, or the mean of several, that has to stay near its own mean:
# [steadiness]
# speed = {{ channels = [{channel}], limit = "0.2 %" }}
"""
_SOURCE = """
[sources.{name}]
{url}   # for live data: tcp:// is ZeroMQ, mqtt://host:port/topic is MQTT
rate = {rate:.10g}   # samples a second on each channel
"""
_TABLE = """\
# A row a channel. Keep the columns up to unit; delete the rows that should not be judged.
# unit: such as kPa or degC or kg/h. Leave it empty for a plain number.
# min and max: a reading outside them is missing. So is one of the sentinels such as 3276.8.
# resolution: the smallest step in a reading. Give it for any coarsely quantised channel.
name,source,unit,min,max,resolution,sentinels,description
"""


@dataclass(frozen=True, slots=True)
class DraftSource:
    """`units` has an entry a channel."""

    name: str
    url: str | None
    rate: float
    units: Mapping[str, str]


def draft_files(name: str, sources: Sequence[DraftSource]) -> dict[str, str]:
    """The text of each file, by its name."""
    slowest = min(source.rate for source in sources)
    frame_rate = _frame_rate(slowest)
    tables = (
        _SOURCE.format(
            name=source.name if _is_bare(source.name) else _string(source.name),
            url=f"url = {_string(source.url)}" if source.url else '# url = "tcp://127.0.0.1:5601"',
            rate=source.rate,
        )
        for source in sources
    )
    cell = _CELL.format(
        name=_string(name),
        table=CHANNEL_TABLE,
        frame_rate=frame_rate,
        seconds=60 * math.ceil(_FEWEST_FRAMES / frame_rate / 60 - 0.05),
        sources="".join(tables),
        channel=_string(next(iter(sources[0].units))),
    )
    rows = io.StringIO()
    csv.writer(rows, lineterminator="\n").writerows(
        [as_text(channel), as_text(source.name), unit, *[""] * 5]
        for source in sources
        for channel, unit in source.units.items()
    )
    return {CELL_FILE: cell, CHANNEL_TABLE: _TABLE + rows.getvalue()}


def draft_cell(files: Mapping[str, str]) -> Cell:
    return parse_cell(
        TextFile(CELL_FILE, files[CELL_FILE]), lambda name: TextFile(name, files[name])
    )


def _frame_rate(rate: float) -> float:
    """A whole number of samples a frame, if a round frame rate gives one."""
    if rate <= _FASTEST_FRAMES:
        return rate
    return next((each for each in (10, 5, 8, 6, 4) if rate % each == 0), _FASTEST_FRAMES)


def _is_bare(key: str) -> bool:
    return key.isascii() and key.replace("_", "").replace("-", "").isalnum()


def _string(text: str) -> str:
    """JSON's escapes are TOML's too."""
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")
