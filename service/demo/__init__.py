"""`cellwatch demo`: the example cell, simulated and monitored over real sockets."""

import asyncio
import math
import re
import socket
import time
from contextlib import AsyncExitStack, suppress
from pathlib import Path

from config.cell import Cell
from config.load import EXAMPLES, load_cell, parse_cell
from config.text import TextFile
from monitors.inputs import Command, SelectPoint, SetBaseline
from service.demo.broker import local_broker
from service.demo.earlier import earlier_baseline
from service.demo.tour import Tour
from service.lifetime import run_until_stopped
from service.live.serve import serving
from service.live.station import Station
from service.simulate import play
from service.web.exposure import LOOPBACK
from service.web.server import Web
from simulators.publish import Publisher, publishing
from simulators.rig import Rig

POINT = "cruise"
SEED = 11
LEAD_IN = 10  # simulated seconds, for the sockets to connect
_BURST = 10


def run_demo(web: Web, data: Path, *, over_mqtt: bool) -> None:
    run_until_stopped(_demo(web, data, over_mqtt))


async def _demo(web: Web, data: Path, over_mqtt: bool) -> None:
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
        opening: list[Command] = [
            SelectPoint(POINT),
            SetBaseline(earlier_baseline(cell, POINT, SEED)),
        ]
        # It starts in the past, so that it has caught up with the wall clock when it slows down.
        running = LEAD_IN + cell.window.seconds
        rig = Rig(cell, cell.point(POINT), seed=SEED, epoch=round(time.time() - running))
        tour = Tour(rig, start=running)
        station = await stack.enter_async_context(
            serving(cell, web, data, lambda: opening, new_run=True, faults=tour)
        )
        while rig.time < LEAD_IN and not all(each.live for each in station.view().sources.values()):
            await play(rig, publisher, rig.time + 0.1)
        await _hurry(rig, publisher, station, running)
        await asyncio.gather(play(rig, publisher, math.inf), _guide(tour, station))


async def _guide(tour: Tour, station: Station) -> None:
    while True:
        tour.step(station.judge.terms.point)
        await station.wait_beyond(station.revision)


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
    return [_reserved_port() for _ in range(count)]


def _reserved_port() -> int:
    """A connection that has just closed on it keeps the system from handing it to anyone else."""
    with (
        socket.create_server((LOOPBACK, 0)) as server,
        socket.create_connection(server.getsockname()),
    ):
        server.accept()[0].close()
        return int(server.getsockname()[1])
