"""A small cell under the running rule, and rows from an engine whose scatter is known.

Its window is 40 frames at 2 Hz. At 10 000 rpm, thrust is 1000 N and the rake reads 200 kPa.
"""

import numpy as np

from monitors.holds import find_holds
from monitors.inputs import SetBaseline
from monitors.judge import Judge
from monitors.learning import learn, with_learned
from monitors.records import assessment_record
from tests.support.cells import cell_from, edited, frames_of, write_cell

TOML = """
[cell]
name = "Small engine"
[window]
frame_rate = 2
seconds = 20
[level1]
rule = "running"
[engine]
speed = "N"
idle = "5000 rpm"
[sources.daq]
url = "tcp://127.0.0.1:5601"
rate = 2
[parameters]
p = { channels = ["P1", "P2", "P3", "P4"], bias = "0.5 kPa" }
f = { channels = ["F"], bias = "0 %" }
[results]
pressure = { formula = "p", unit = "kPa", limit = "2 %" }
thrust = { formula = "f", unit = "N", limit = "2 %" }
[steadiness]
N = { channels = ["N"], limit = "0.5 %" }
T = { channels = ["T"], limit = "10 K", drift = "3 K/min" }
[points.test]
"""
TABLE = """name,source,unit,resolution,scatter,gating
N,daq,rpm,,,
F,daq,N,,,
P1,daq,kPa,,,
P2,daq,kPa,,,
P3,daq,kPa,,,
P4,daq,kPa,,,
T,daq,degC,,,
"""
N, F, P1, P2, P3, P4, T = range(7)
LENGTH = 40
NO_LIMITS = {', limit = "2 %"': ""}
SCATTER = np.array([3, 1, 0.1, 0.1, 0.1, 0.1, 0.05])  # at 10 000 rpm, and in proportion to speed


def engine_cell(toml=None, table=None):
    return cell_from(edited(TOML, toml or {}), edited(TABLE, table or {}))


def engine_files(folder, toml=None, table=None):
    return write_cell(folder, edited(TOML, toml or {}), edited(TABLE, table or {}))


def running(speeds, seed=0):
    """A row for each of `speeds`."""
    share = np.array(speeds, float)[:, None] / 10_000
    noise = np.random.default_rng(seed).standard_normal((len(share), 7))
    levels = share * [10_000, 1000, 200, 200, 200, 200, 0] + [0, 0, 0, 0, 0, 0, 600]
    return levels + np.maximum(share, [0, *[0.1] * 6]) * SCATTER * noise


def held(speed=10_000, frames=LENGTH, seed=0):
    return running([speed] * frames, seed)


def throttle_line(speeds=(7000, 8000, 9000, 10_000), seed=1):
    """It is stopped for a window. Then it takes 10 frames to each speed, and holds it for 130."""
    steps = zip((0, *speeds), speeds, strict=False)
    holds = ([*np.linspace(old, new, 10, endpoint=False), *[new] * 130] for old, new in steps)
    return running(np.concatenate([np.zeros(LENGTH), *holds]), seed)


def learned_from(cell, rows, accepted=()):
    """The baseline, and what was left out. The rows are long before any that are judged."""
    found = find_holds(cell, [frames_of(cell, rows, first=-(10**6))])
    learning = learn(cell, [window for window, _ in found.candidates], accepted)
    return with_learned(cell, None, learning.windows), learning.left_out


def judged(cell, rows, baseline=None, *commands):
    judge = Judge(cell)
    for change in (
        *([SetBaseline(baseline)] if baseline else []),
        *commands,
        frames_of(cell, rows),
    ):
        judge.apply(change)
    return judge


def verdict_on(*args):
    return assessment_record(judged(*args).assess())


def write_log(path, rows, start=0):
    times = start + np.arange(len(rows)) / 2
    header = "time [s],N [rpm],F [N],P1 [kPa],P2 [kPa],P3 [kPa],P4 [kPa],T [degC]"
    np.savetxt(path, np.column_stack([times, rows]), "%.4f", ",", header=header, comments="")
    return path
