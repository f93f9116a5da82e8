"""A cell of two sources, each with two rakes of four probes, whose channels have an S0 of 1."""

import numpy as np
from msgspec.structs import replace

from monitors.advice import advise
from monitors.inputs import SelectPoint, SetBaseline
from monitors.judge import Judge
from tests.support.cells import (
    baseline_of,
    cell_from,
    frames_of,
    reference_baseline,
    reference_rows,
)

TIME = np.arange(600) / 10
NAMES = [f"{rake}{probe}" for rake in "ABCD" for probe in range(1, 5)]
TABLE = "name,source,unit\n" + "".join(f"{n},{'one' if n < 'C' else 'two'},kPa\n" for n in NAMES)
TOML = "[window]\nframe_rate = 10\n[parameters]\n" + "".join(
    f"{rake} = {{ channels = {[name for name in NAMES if name[0] == rake]} }}\n" for rake in "ABCD"
)
CELL = cell_from(TOML, TABLE)


def noise(seed, shape=600):
    return np.random.default_rng(seed).standard_normal(shape)


def rows_with(*faults):
    """Each fault is what is added, and the beginnings of the names that it is added to."""
    rows = 1000 + 0.95 * noise(0, (600, len(NAMES)))
    for added, *starts in faults:
        for column, name in enumerate(NAMES):
            if name.startswith(tuple(starts)):
                rows[:, column] += added
    return rows


def judged(rows, cell=CELL, *, baseline=True):
    judge = Judge(cell)
    if baseline:
        count = len(cell.channels)
        judge.apply(SetBaseline(replace(baseline_of(*[1] * count), repeats=(0.0,) * count)))
    judge.apply(frames_of(cell, rows))
    return judge


def judged_case(cell, case):
    judge = Judge(cell)
    judge.apply(SelectPoint("cruise"))
    judge.apply(SetBaseline(reference_baseline()))
    judge.apply(frames_of(cell, reference_rows(f"cruise-{case}")))
    return judge


def advice_of(judge):
    return advise(judge.assess(), judge.window)


def during(start, stop):
    return (start <= TIME) & (stop > TIME)
