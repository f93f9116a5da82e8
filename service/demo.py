"""`cellwatch demo`: the example cell, simulated and monitored over real sockets."""

import asyncio
import re
import socket
import time
from contextlib import AsyncExitStack, ExitStack, suppress
from itertools import cycle
from pathlib import Path

from config.cell import Cell
from config.load import EXAMPLES, load_cell, parse_cell
from config.text import TextFile
from monitors.baseline import BaselineRecorder
from monitors.inputs import SelectPoint, SetBaseline
from service.broker import local_broker
from service.lifetime import run_until_stopped
from service.serve import LOOPBACK, serving
from service.simulate import play
from service.station import Station
from simulators.publish import Publisher, publishing
from simulators.rig import Rig
from simulators.scenarios import make_fault

POINT = "cruise"
# Level 1 fails 3 % of healthy windows by chance. With this seed none comes before the first fault.
SEED = 11
# In simulated seconds. The lead-in is for the sockets to connect.
LEAD_IN, PRELOAD = 10, 300
_BURST = 10
_FIRST_CALM = 20
_CALM = 80  # a window for the fault to leave, and then some time valid
# A scenario and how long it lasts. Frozen and low-power have to fill a window.
TOUR = (
    ("noisy-probe", 25),
    ("dead-source", 15),
    ("speed-drift", 35),
    ("inlet-oscillation", 15),
    ("open-thermocouple", 20),
    ("fuel-meter-noise", 20),
    ("leaking-line", 35),
    ("scanner-out-of-run", 15),
    ("frozen-channel", 80),
    ("lost-messages", 40),
    ("throttle-move", 20),
    ("low-power", 90),
)


def run_demo(port: int, data: Path, *, over_mqtt: bool) -> None:
    run_until_stopped(_demo(port, data, over_mqtt))


async def _demo(port: int, data: Path, over_mqtt: bool) -> None:
    example = load_cell(EXAMPLES / "altitude" / "cell.toml")
    ports = free_ports(len(example.sources))
    async with AsyncExitStack() as stack:
        if over_mqtt:
            await stack.enter_async_context(local_broker(LOOPBACK, ports[0]))
            urls = [f"mqtt://{LOOPBACK}:{ports[0]}/demo/{each.name}" for each in example.sources]
        else:
            urls = [f"tcp://{LOOPBACK}:{each}" for each in ports]
        cell = _readdress(example, urls)
        publisher = await stack.enter_async_context(publishing(cell))
        station = await stack.enter_async_context(serving(cell, port, data, [SelectPoint(POINT)]))
        # It starts in the past, so that it has caught up with the wall clock when it slows down.
        running = LEAD_IN + PRELOAD + cell.window.seconds
        rig = Rig(cell, cell.point(POINT), seed=SEED, epoch=round(time.time() - running))
        await _preload(rig, publisher, station)
        await _hurry(rig, publisher, station, running)
        await play(rig, publisher, rig.time + _FIRST_CALM)
        for scenario, seconds in cycle(TOUR):
            print(f"Simulating {scenario} for {seconds} s.")
            rig.faults = [make_fault(scenario, rig, rig.time)]
            await play(rig, publisher, rig.time + seconds)
            rig.faults = []
            await play(rig, publisher, rig.time + _CALM)


async def _preload(rig: Rig, publisher: Publisher, station: Station) -> None:
    """Record the baseline from the frames that arrive, as a director would."""
    while rig.time < LEAD_IN and not all(each.live for each in station.view().sources.values()):
        await play(rig, publisher, rig.time + 0.1)
    recorder = BaselineRecorder(len(rig.cell.channels))
    first, stop = (
        round((rig.epoch + seconds) * rig.cell.window.frame_rate)
        for seconds in (LEAD_IN - 1, LEAD_IN - 1 + PRELOAD)
    )
    station.on_frames = lambda frames: recorder.add(frames.between(first, stop))
    await _hurry(rig, publisher, station, LEAD_IN + PRELOAD)
    station.on_frames = None
    station.apply(SelectPoint(POINT), "demo")  # so that no window is judged against itself
    station.apply(SetBaseline(recorder.finish("simulated preload")), "demo")


async def _hurry(rig: Rig, publisher: Publisher, station: Station, until: float) -> None:
    """Send in bursts, each as soon as the station has taken the last."""
    while rig.time < until:
        publisher.send(rig.advance(min(rig.time + _BURST, until), buffered=True))
        with suppress(TimeoutError):
            async with asyncio.timeout(2):
                while (
                    station.view().snapshot.assessment.extent.end or 0
                ) < rig.epoch + rig.time - 1:
                    await station.wait_beyond(station.revision)


def _readdress(example: Cell, urls: list[str]) -> Cell:
    """Rewrites the text, so that the run file says where its data really came from."""
    fresh = iter(urls)
    text = re.sub(r'(?m)^url = ".*?"', lambda _: f'url = "{next(fresh)}"', example.cell_file.text)
    return parse_cell(TextFile("cell.toml", text), lambda _: example.channel_table)


def free_ports(count: int) -> list[int]:
    with ExitStack() as held:
        sockets = [held.enter_context(socket.create_server((LOOPBACK, 0))) for _ in range(count)]
        return [each.getsockname()[1] for each in sockets]
