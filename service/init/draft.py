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
from service.init.guesses import EngineGuess

CELL_FILE, CHANNEL_TABLE = "cell.toml", "channels.csv"

USUAL_COVERAGE = 0.9
_FASTEST_FRAMES = 10  # Hz
_FEWEST_FRAMES = 60

_CELL = """\
# Every gating channel is checked for its scatter. For the error limits of airflow, thrust and fuel
# consumption, add a model, [parameters] and [points]: `cellwatch init example` writes a sample.

[cell]
name = {name}
channels = "{table}"   # relative to this file

[window]
frame_rate = {frame_rate:.10g}   # Hz; faster samples are averaged into frames
seconds = {seconds:g}   # the length of a recording
min_frames = {min_frames}   # that a channel needs, in the window and in its baseline
min_coverage = {coverage:g}   # the share of its samples that a channel needs

[level1]
rule = "running"   # a channel's reference is stated in its table, or made by `cellwatch learn`
alpha = 0.1   # a channel passes while S <= (1 + alpha) * its reference
{sources}
{engine}"""
_ENGINE = """\
[engine]
speed = {speed}
idle = {idle}   # below this the engine is stopped, starting or running down

# A channel, or the mean of several, that has to stay near its own mean.
[steadiness]
{key} = {{ channels = [{speed}], limit = "{band:g} %" }}
"""
_NO_ENGINE = """\
# Name the engine's speed, so that a stopped or moving engine is told from a steady one.
# [engine]
# speed = {speed}
# idle = "7000 rpm"

# A channel, or the mean of several, that has to stay near its own mean.
# [steadiness]
# speed = {{ channels = [{speed}], limit = "0.2 %" }}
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
# scatter: its usual S on a running engine, in its unit or in %. gating: no keeps it out of level 1.
name,source,unit,min,max,resolution,sentinels,scatter,gating,description
"""


@dataclass(frozen=True, slots=True)
class DraftSource:
    """`units` has an entry a channel."""

    name: str
    url: str | None
    rate: float
    units: Mapping[str, str]


@dataclass(frozen=True, slots=True)
class Draft:
    """What a log has shown. `ungated` says why each of some channels is not to gate."""

    engine: EngineGuess | None
    resolutions: Mapping[str, float | None]
    ungated: Mapping[str, str]
    coverage: float = USUAL_COVERAGE


NOTHING_KNOWN = Draft(None, {}, {})


def draft_files(
    name: str, sources: Sequence[DraftSource], draft: Draft = NOTHING_KNOWN
) -> dict[str, str]:
    """The text of each file, by its name."""
    slowest = min(source.rate for source in sources)
    frame_rate = _frame_rate(slowest)
    tables = (
        _SOURCE.format(
            name=_key(source.name),
            url=f"url = {_string(source.url)}" if source.url else '# url = "tcp://127.0.0.1:5601"',
            rate=source.rate,
        )
        for source in sources
    )
    seconds: float = 60 * math.ceil(_FEWEST_FRAMES / frame_rate / 60 - 0.05)
    seconds = draft.engine.seconds if draft.engine else seconds
    cell = _CELL.format(
        name=_string(name),
        table=CHANNEL_TABLE,
        frame_rate=frame_rate,
        seconds=seconds,
        min_frames=min(31, math.floor(draft.coverage * round(seconds * frame_rate))),
        coverage=draft.coverage,
        sources="".join(tables),
        engine=_engine_tables(draft.engine, sources[0].units),
    )
    rows = io.StringIO()
    csv.writer(rows, lineterminator="\n").writerows(
        [as_text(channel), as_text(source.name), unit, *_findings(draft, channel)]
        for source in sources
        for channel, unit in source.units.items()
    )
    return {CELL_FILE: cell, CHANNEL_TABLE: _TABLE + rows.getvalue()}


def draft_cell(files: Mapping[str, str]) -> Cell:
    return parse_cell(
        TextFile(CELL_FILE, files[CELL_FILE]), lambda name: TextFile(name, files[name])
    )


def _engine_tables(engine: EngineGuess | None, units: Mapping[str, str]) -> str:
    if engine is None:
        return _NO_ENGINE.format(speed=_string(next(iter(units))))
    idle, unit = f"{engine.idle:.10g}", units[engine.speed]
    return _ENGINE.format(
        speed=_string(engine.speed),
        idle=_string(f"{idle} {unit}") if unit else idle,
        key=_key(engine.speed),
        band=engine.band,
    )


def _findings(draft: Draft, channel: str) -> list[str]:
    """A channel's cells from min to description."""
    step, why = draft.resolutions.get(channel), draft.ungated.get(channel, "")
    return ["", "", f"{step:.10g}" if step else "", "", "", "no" if why else "", why]


def _frame_rate(rate: float) -> float:
    """A whole number of samples a frame, if a round frame rate gives one."""
    if rate <= _FASTEST_FRAMES:
        return rate
    return next((each for each in (10, 5, 8, 6, 4) if rate % each == 0), _FASTEST_FRAMES)


def _key(name: str) -> str:
    is_bare = name.isascii() and name.replace("_", "").replace("-", "").isalnum()
    return name if is_bare else _string(name)


def _string(text: str) -> str:
    """JSON's escapes are TOML's too."""
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")
