"""From the cell file and its channel table to a `Cell`."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from config.cell import Cell, Point, Steadiness, WindowRules
from config.channel import Channel
from config.channels import parse_channels, read_channel_table
from config.document import Document
from config.errors import unknown
from config.models import MODELS, Model
from config.parameters import resolve_group, resolve_parameters
from config.schema import CellFile, PointSection, WindowSection
from config.sources.resolve import resolve_sources
from config.sources.source import exact_rate as exact_rate
from config.text import TextFile, read_text
from config.units import parse_quantity

EXAMPLES = Path(__file__).parent / "examples"

_ALTITUDES = (-5_000, 47_000)  # m: as far as the standard atmosphere is modelled
_MOST_WINDOW_VALUES = 250_000_000  # frames × channels; 3 GB of memory


def load_cell(path: Path) -> Cell:
    # A cell file written on Windows may use backslashes.
    return parse_cell(
        read_text(path), lambda table: read_channel_table(path.parent / table.replace("\\", "/"))
    )


def parse_cell(file: TextFile, open_table: Callable[[str], TextFile]) -> Cell:
    """`open_table` is given the channel table's path as the cell file writes it."""
    document = Document(file)
    written = document.read(CellFile)
    model = _model(document, written.cell.model)
    with document.at("cell", "channels"):
        table = open_table(written.cell.channels)
    channels = parse_channels(table, written.sources, written.level1.alpha)
    window = _window(document, written.window, len(channels))
    parameters = resolve_parameters(document, written, model, channels)
    if model and not written.points:
        cause = "the model needs a test point: add a [points.NAME] table."
        raise document.error(("cell", "model"), cause)
    folder = Path(file.name).parent
    cell = Cell(
        name=written.cell.name or Path(file.name).stem,
        model=model,
        window=window,
        channels=channels,
        sources=tuple(resolve_sources(document, written, channels, window.frame_rate, folder)),
        parameters=parameters,
        steadiness=tuple(_steadiness(document, written, channels)),
        points={name: _point(document, name, each, model) for name, each in written.points.items()},
        precision=written.uncertainty.precision,
        on_delay=written.alarms.on_delay,
        off_delay=written.alarms.off_delay,
        notify=written.notify,
        cell_file=file,
        channel_table=table,
    )
    _check_rates(document, cell)
    return cell


def _model(document: Document, name: str | None) -> Model | None:
    if name is not None and name not in MODELS:
        raise document.error(("cell", "model"), unknown("model", name, MODELS))
    return None if name is None else MODELS[name]


def _window(document: Document, written: WindowSection, channels: int) -> WindowRules:
    length = round(written.seconds * written.frame_rate)
    holds = f"{written.seconds:g} s at {written.frame_rate:g} Hz is {length} frames"
    if length < written.min_frames:
        cause = f"{holds}, fewer than min_frames ({written.min_frames}): no window could pass."
        raise document.error(("window", "seconds"), cause)
    if length * channels > _MOST_WINDOW_VALUES:
        cause = f"{holds}, too many for {channels} channels. Lower seconds or frame_rate."
        raise document.error(("window", "seconds"), cause)
    return WindowRules(
        exact_rate(written.frame_rate), length, written.min_frames, written.min_coverage
    )


def _check_rates(document: Document, cell: Cell) -> None:
    window, needed = cell.window, set(cell.needed_columns)
    for source in cell.sources:
        samples = source.rate * window.length / window.frame_rate
        if samples < window.min_frames and needed.intersection(source.columns):
            cause = (
                f"this gives {int(samples)} samples a window, fewer than min_frames "
                f"({window.min_frames}): no window could pass."
            )
            raise document.error(("sources", source.name, "rate"), cause)


def _steadiness(
    document: Document, written: CellFile, channels: Sequence[Channel]
) -> Iterator[Steadiness]:
    for name, section in written.steadiness.items():
        with document.at("steadiness", name, "channels"):
            columns = resolve_group(section.channels, channels)
        with document.at("steadiness", name, "limit"):
            limit = _percent(section.limit)
        yield Steadiness(name, columns, limit)


def _point(document: Document, name: str, written: PointSection, model: Model | None) -> Point:
    keys = ("points", name)
    if model and (written.altitude is None or written.mach is None):
        raise document.error(keys, 'a point needs an "altitude" and a "mach".')
    with document.at(*keys, "altitude"):
        altitude = 0.0 if written.altitude is None else _altitude(written.altitude)
    limits = {}
    for result, limit in written.limits.items():
        with document.at(*keys, "limits", result):
            if model is None:
                raise ValueError("a cell with no model has no results. Set model in [cell].")
            if result not in model.results:
                raise ValueError(unknown("result", result, model.results))
            limits[result] = _percent(limit)
    return Point(name, altitude, written.mach or 0.0, written.recovery, limits)


def _altitude(written: str | float) -> float:
    altitude = parse_quantity(written)
    altitude.unit.require("m")
    lowest, highest = _ALTITUDES
    if not lowest <= altitude.value <= highest:
        raise ValueError(f"the standard atmosphere covers {lowest} m to {highest} m.")
    return altitude.value


def _percent(written: str | float) -> float:
    limit = parse_quantity(written)
    if not limit.is_percent:
        raise ValueError('write this limit in per cent, such as "0.5 %".')
    if limit.number <= 0:
        raise ValueError("a limit should be above zero.")
    return limit.number
