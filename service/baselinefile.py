"""Baseline files: an accepted record's statistics, by channel name, for later runs."""

from pathlib import Path
from typing import Annotated, Literal

import msgspec

from config.cell import Cell, Channel
from config.errors import InputError
from config.text import read_text
from config.units import UnitError, parse_unit
from config.versions import refuse_newer
from monitors.baseline import Baseline

FORMAT_VERSION = 1
SUFFIX = ".json"

_NotNegative = Annotated[float, msgspec.Meta(ge=0)]


class _Header(msgspec.Struct):
    format: Literal["cellwatch-baseline"]
    version: int


class _Entry(msgspec.Struct):
    unit: str
    n: Annotated[int, msgspec.Meta(ge=0, le=2**53)]
    s0: _NotNegative | None
    mean: float | None = None
    drift: Annotated[float, msgspec.Meta(ge=0, le=1.001)] | None = None
    tau: Annotated[float, msgspec.Meta(ge=1)] | None = None
    repeats: Annotated[float, msgspec.Meta(ge=0, le=1)] | None = None
    spike: _NotNegative | None = None
    coupling: Annotated[float, msgspec.Meta(ge=-1, le=1)] | None = None


_FIGURES = _Entry.__struct_fields__[1:]  # each is a field of Baseline too


class BaselineFile(_Header):
    """`start` and `end` say where a captured record's frames lie in `run`."""

    cell: str
    frame_rate: float
    origin: str
    point: str | None
    who: str
    when: float
    run: str
    start: float | None
    end: float | None
    channels: dict[str, _Entry]


def encode_baseline(
    cell: Cell, baseline: Baseline, point: str | None, who: str, when: float, run: str
) -> bytes:
    def entry(column: int, channel: Channel) -> _Entry:
        kept = {name: getattr(baseline, name) for name in _FIGURES}
        return _Entry(channel.unit.text, **{name: x[column] for name, x in kept.items() if x})

    file = BaselineFile(
        format="cellwatch-baseline",
        version=FORMAT_VERSION,
        cell=cell.name,
        frame_rate=float(cell.window.frame_rate),
        origin=baseline.origin,
        point=point,
        who=who,
        when=when,
        run=run,
        start=baseline.start,
        end=baseline.end,
        channels={each.name: entry(column, each) for column, each in enumerate(cell.channels)},
    )
    return msgspec.json.format(msgspec.json.encode(file))


def open_baseline_file(path: Path) -> BaselineFile:
    text = read_text(path).text
    try:
        refuse_newer(path, msgspec.json.decode(text, type=_Header).version, FORMAT_VERSION)
        return msgspec.json.decode(text, type=BaselineFile)
    except (msgspec.DecodeError, RecursionError) as error:
        raise InputError.at(path, None, f"this is not a cellwatch baseline: {error}.") from None


def read_baseline_file(path: Path, cell: Cell) -> Baseline:
    """Channels are matched by name, and converted if their unit has changed."""
    file = open_baseline_file(path)
    if file.frame_rate != (rate := float(cell.window.frame_rate)):
        cause = f"its S0 is of frames at {file.frame_rate:g} Hz, and the cell's are at {rate:g} Hz."
        raise InputError.at(path, "frame_rate", f"{cause} Capture a new baseline.")
    if not any(channel.name in file.channels for channel in cell.channels):
        raise InputError.at(path, "channels", "none of them is a channel of this cell.")
    entries = [_entry_for(path, file, channel) for channel in cell.channels]
    return Baseline(
        path.name,
        **{name: tuple(getattr(each, name) for each in entries) for name in _FIGURES},
        start=file.start,
        end=file.end,
    )


def _entry_for(path: Path, file: BaselineFile, channel: Channel) -> _Entry:
    ours = channel.unit
    entry = file.channels.get(channel.name, _Entry(ours.text, 0, None))
    if entry.unit == ours.text:
        return entry
    try:
        theirs = parse_unit(entry.unit)
        if theirs.dimension != ours.dimension:
            raise UnitError(f'"{entry.unit}" cannot be converted to the channel\'s "{ours.text}".')
        theirs.require_same_count(ours)
    except UnitError as error:
        raise InputError.at(path, f"channel {channel.name}", str(error)) from None
    scale, shift = theirs.factor / ours.factor, (theirs.offset - ours.offset) / ours.factor
    return msgspec.structs.replace(
        entry,
        s0=entry.s0 and entry.s0 * scale,
        mean=None if entry.mean is None else entry.mean * scale + shift,
    )
