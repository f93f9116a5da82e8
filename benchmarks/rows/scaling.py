"""What one update of the verdict costs, as the cell and its window grow."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import count
from pathlib import Path

from acquisition.frames import Frames
from benchmarks.rig.cells import Plant, large_plant, reference_plant
from benchmarks.rig.results import Figure, milliseconds
from monitors.advice import advise
from monitors.judge import Judge
from monitors.monitor import Monitor
from monitors.verdict import word_of

_LOOP = 190  # frames that come over and over
_TIMED = 600  # updates at the least


def update_of(plant: Plant) -> float:
    """Frames in; both levels, the verdict and the alarms out. In ms, over whole windows."""
    monitor, frames, rules = Monitor(plant.cell), plant.frames(_LOOP), plant.cell.window
    step = max(1, int(rules.frame_rate) // 10)
    firsts = count(0, step)

    def update() -> None:
        first = next(firsts)
        rows = slice(first % _LOOP, first % _LOOP + step)
        monitor.apply(Frames(first, frames.values[rows], frames.samples[rows]))

    for command in plant.opening:
        monitor.apply(command)
    for _ in range(rules.length // step):
        update()
    if (word := word_of(monitor.snapshot.assessment)) != "valid":
        raise AssertionError(f"steady data is {word}")
    calls = rules.length // step
    return milliseconds(update, calls, rounds=max(1, _TIMED // calls))


def advice_of(plant: Plant) -> float:
    """With every channel three times as noisy as in its baseline."""
    judge = Judge(plant.cell)
    for command in replace(plant, scatter=plant.scatter / 3).opening:
        judge.apply(command)
    judge.apply(plant.frames(plant.cell.window.length))
    return milliseconds(lambda: advise(judge.assess(), judge.window))


def measure(folder: Path) -> Iterator[Figure]:
    yield Figure("An update of the reference cell", f"{update_of(reference_plant(folder)):.2f} ms")
    for channels, seconds in (200, 6), (2000, 6), (20_000, 6), (2000, 60), (200, 600):
        plant = large_plant(folder, channels=channels, seconds=seconds)
        what = f"An update of 10 frames: {channels} channels, {seconds} s window"
        yield Figure(what, f"{update_of(plant):.2f} ms")
    worst = advice_of(large_plant(folder))
    yield Figure("Advice on the large cell, with every channel noisy", f"{worst:.0f} ms")
