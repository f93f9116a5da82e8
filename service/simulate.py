"""`cellwatch simulate`: the simulated cell on real sockets, or into a data file."""

import asyncio
import math
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from acquisition.framer import Framer
from acquisition.frames import Frames
from config.cell import Cell
from config.errors import InputError
from config.load import load_cell
from config.table import as_text
from monitors.records import numbers
from service.calibrations import as_logged
from service.datafiles.opening import choose_point
from service.lifetime import run_until_stopped
from service.output import write_csv
from simulators.publish import Publisher, publishing
from simulators.rig import Rig
from simulators.scenarios import make_fault

_TICK = 0.02  # s of wall clock between sends
_LONGEST_STEP = 1.0  # s of simulated time in one send
_BUFFERED_STEP = 10.0  # s
_JOINING_TIME = 0.3  # s: what is published before a subscriber has connected is lost
_FILE_SECONDS = 300


@dataclass(frozen=True, slots=True)
class Simulation:
    scenario: str
    point: str | None
    seed: int
    onset: float
    seconds: float | None
    quiet: bool | None = None

    def rig(self, cell: Cell, epoch: float) -> Rig:
        # A preload with the very noise of the run would flatter level 1.
        take = 1 if self.scenario == "preload" else 0
        point = choose_point(cell, self.point)
        rig = Rig(cell, point, seed=self.seed, take=take, epoch=epoch, quiet=self.quiet)
        rig.faults.append(make_fault(self.scenario, rig, self.onset))
        return rig


def run_simulation(cell_path: Path, plan: Simulation, speed: float, output: Path | None) -> None:
    cell = load_cell(cell_path)
    if output is None:
        run_until_stopped(_publish(plan.rig(cell, math.ceil(time.time())), plan, speed))
        return
    if output.resolve() == Path(cell.channel_table.name).resolve():
        raise InputError.at(output, None, "this is the cell's channel table. Choose another name.")
    rig = plan.rig(cell, 0)
    ends = [fault.start + fault.lasts for fault in rig.faults if fault.lasts]
    batches = simulate_frames(
        rig, plan.seconds or max(ends, default=_FILE_SECONDS), buffered=bool(ends)
    )
    rows = (
        [cell.window.time_of(number), *numbers(values)]
        for frames in batches
        for number, values in enumerate(frames.values, start=frames.first)
    )
    count = write_csv(output, ["time", *(as_text(channel.name) for channel in cell.channels)], rows)
    print(f"Wrote {count} frames to {output}.")


def simulate_frames(rig: Rig, seconds: float, *, buffered: bool = False) -> Iterator[Frames]:
    """The real path from messages to frames, with no sockets and no waiting.

    If `buffered`, each source sends ten seconds in a message, which is several times as quick.
    """
    framer = Framer(as_logged(rig.cell))
    while rig.time < seconds:
        until = min(rig.time + (_BUFFERED_STEP if buffered else _LONGEST_STEP), seconds)
        for packet in rig.advance(until, buffered=buffered):
            framer.receive([packet.source], packet.payload, until)
        while (frames := framer.close(until)) is not None:
            yield frames


async def play(rig: Rig, publisher: Publisher, until: float, speed: float = 1) -> None:
    """Send the rig's messages as they fall due, up to `until` in its own time."""
    origin = time.monotonic() - rig.time / speed
    while rig.time < until:
        due = (time.monotonic() - origin) * speed
        publisher.send(rig.advance(min(due, rig.time + _LONGEST_STEP, until)))
        await asyncio.sleep(_TICK if rig.time >= due else 0)


async def _publish(rig: Rig, plan: Simulation, speed: float) -> None:
    async with publishing(rig.cell, speed) as publisher:
        for source in rig.cell.sources:
            print(f"{source.name}: {source.address}")
        print(f"Publishing {plan.scenario} at {speed:g} times real time. Ctrl-C stops.")
        await asyncio.sleep(_JOINING_TIME)
        await play(rig, publisher, plan.seconds or math.inf, speed)
        await asyncio.sleep(_JOINING_TIME)  # lets the last messages out
