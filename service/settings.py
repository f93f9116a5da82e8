"""The point and the baseline that a command line asks for, as the monitor's first inputs."""

import logging
from pathlib import Path

import numpy as np

from acquisition.datafile import DataFile, read_data_file
from config.cell import Cell, Point
from monitors.baseline import Baseline, BaselineRecorder
from monitors.inputs import Command, SelectPoint, SetBaseline

_log = logging.getLogger(__name__)


def opening_commands(cell: Cell, baseline: Path | None, point: str | None) -> list[Command]:
    commands: list[Command] = []
    if chosen := choose_point(cell, point):
        commands.append(SelectPoint(chosen.name))
    if baseline is not None:
        commands.append(SetBaseline(load_baseline(baseline, cell)))
    return commands


def choose_point(cell: Cell, name: str | None) -> Point | None:
    point = cell.point(name)
    if point and name is None and len(cell.points) > 1:
        _log.warning('No --point was given, so the point is "%s".', point.name)
    return point


def load_data(path: Path, cell: Cell) -> DataFile:
    data = read_data_file(path, cell)
    for note in data.notes:
        _log.warning("%s", note)
    return data


def load_baseline(path: Path, cell: Cell) -> Baseline:
    recorder = BaselineRecorder(len(cell.channels))
    for frames in load_data(path, cell).stretches:
        recorder.add(frames)
    baseline = recorder.finish(path.name)
    least = cell.window.min_frames
    if short := [
        cell.channels[c].name for c in np.flatnonzero(np.isnan(baseline.usable_s0(least)))
    ]:
        _log.warning(
            "%s: fewer than %d frames, so no baseline, for %s.", path, least, ", ".join(short)
        )
    return baseline
