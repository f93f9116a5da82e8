"""Rows of frames in, a judge or its record out."""

import json

import numpy as np

from acquisition.frames import Frames
from monitors.baseline import BaselineRecorder
from monitors.inputs import SelectPoint, SetBaseline
from monitors.judge import Judge
from monitors.records import assessment_record
from tests.support.cells import baseline_of, frames_of


def judge_of(cell, rows, baseline=None, *more, point=None):
    """With no baseline given, level 1 passes whatever moves."""
    judge = Judge(cell)
    if point and cell.points:
        judge.apply(SelectPoint(point))
    frames = rows if isinstance(rows, Frames) else frames_of(cell, rows)
    for change in (
        SetBaseline(baseline or baseline_of(*[1e9] * len(cell.channels))),
        frames,
        *more,
    ):
        judge.apply(change)
    return judge


def record_of(*args, **options):
    record = assessment_record(judge_of(*args, **options).assess())
    return json.loads(json.dumps(record, allow_nan=False))


def recorded(cell, rows):
    recorder = BaselineRecorder(len(cell.channels))
    recorder.add(frames_of(cell, rows))
    return recorder.finish("test")


def table_of(**units):
    return "name,source,unit\n" + "".join(f"{name},daq,{unit}\n" for name, unit in units.items())


def flicker(size, count=300):
    """A series whose S is `size`."""
    return np.resize([1, -1], count) * size * np.sqrt((count - 1) / count)


def around(*means, s=1e-6):
    """300 frames with a column for each mean."""
    return np.array(means) + flicker(s)[:, None]
