"""Run files, as the service would have left them."""

from pathlib import Path

from acquisition.frames import Frames
from benchmarks.rig.cells import T0, Plant
from monitors.inputs import Input
from service.runfile.writer import Entry, RunFile


def write_run(plant: Plant, frames: Frames, together: int) -> Path:
    """`together` frames close at a time."""
    firsts = range(frames.first, frames.stop, together)
    inputs: list[Input] = [*plant.opening, *(frames.between(n, n + together) for n in firsts)]
    file = RunFile.create(plant.path.parent / "runs", plant.cell)
    file.write([Entry(seq, change, (), T0) for seq, change in enumerate(inputs, 1)])
    file.close(ended=True)
    return file.path
