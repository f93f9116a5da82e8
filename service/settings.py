"""The point and the baseline that a command line asks for, as the monitor's first inputs."""

import logging
from pathlib import Path

import numpy as np

from acquisition.datafile import DataFile
from acquisition.grid import RATE_TOLERANCE
from config.cell import Cell, Point
from config.errors import InputError
from config.quoting import listed
from config.reading import DETECT, ReadOptions
from monitors.baseline import Baseline, BaselineRecorder
from monitors.inputs import Command, SelectPoint, SetBaseline
from service.baselinefile import SUFFIX, read_baseline_file
from service.reading import notes_logged
from service.span import WHOLE, Span, frames_in

_log = logging.getLogger(__name__)


def opening_commands(
    cell: Cell, baseline: Path | None, point: str | None, reading: ReadOptions = DETECT
) -> list[Command]:
    commands: list[Command] = []
    if chosen := choose_point(cell, point):
        commands.append(SelectPoint(chosen.name))
    if baseline is not None:
        commands.append(SetBaseline(load_baseline(baseline, cell, reading)))
    return commands


def choose_point(cell: Cell, name: str | None) -> Point | None:
    point = cell.point(name)
    if point and name is None and len(cell.points) > 1:
        _log.warning('No --point was given, so the point is "%s".', point.name)
    return point


def load_baseline(
    path: Path, cell: Cell, reading: ReadOptions = DETECT, span: Span = WHOLE
) -> Baseline:
    if path.suffix.lower() == SUFFIX:
        if span:
            raise InputError.at(path, None, "a baseline file holds no frames to take a span of.")
        return read_baseline_file(path, cell)
    data = DataFile(path, cell, reading)
    with notes_logged(data):
        return baseline_from(data, cell, span)


def baseline_from(data: DataFile, cell: Cell, span: Span = WHOLE) -> Baseline:
    """Doubts join the file's notes. `cell` has the rates of the data that is to be judged."""
    doubts = _doubts_of_rate(data, cell)
    recorder = BaselineRecorder(len(cell.channels))
    for frames in frames_in(span.numbers(data, cell.window), data, cell.window):
        recorder.add(frames)
    part = f", {span.start or 'start'} to {span.end or 'end'}" if span else ""
    baseline = recorder.finish(Path(data.name).name + part)
    least = cell.window.min_frames
    if len(short := np.flatnonzero(np.isnan(baseline.usable_s0(least)))):
        names = listed([cell.channels[column].name for column in short])
        doubts.append(f"fewer than {least} frames, so no baseline, for {names}")
    data.notes += [f"{data.name}: {doubt}." for doubt in doubts]
    return baseline


def _doubts_of_rate(data: DataFile, cell: Cell) -> list[str]:
    """Single samples scatter more than a frame's average, so an S0 from them excuses too much."""
    rate, frame_rate = data.rate * (1 + RATE_TOLERANCE), cell.window.frame_rate
    present = set(data.columns)
    faster = [each for each in cell.sources if each.rate > rate and present & set(each.columns)]
    if faster and rate < frame_rate:
        cause = (
            f"its rows are {float(1 / data.rate):g} s apart, but the frames of {faster[0].name} "
            f"{float(1 / min(frame_rate, faster[0].rate)):g} s, so its S0 would not compare with "
            "their S. Record it at the frame rate or faster, or lower frame_rate. "
            "If its time is not in seconds, give --time-unit."
        )
        raise InputError.at(data.name, None, cause)
    if faster and data.rate > frame_rate * (1 + RATE_TOLERANCE):
        names = listed([source.name for source in faster])
        return [f"it is slower than {names}, so S0 is too large unless each row is an average"]
    return []
