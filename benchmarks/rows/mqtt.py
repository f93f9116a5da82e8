"""The highest rate that the whole service holds through Mosquitto, against only receiving."""

import asyncio
import shutil
from collections.abc import Iterator
from pathlib import Path

import aiomqtt

from benchmarks.rig.cells import large_plant
from benchmarks.rig.processes import running
from benchmarks.rig.rates import Tally, bare_rate, service_rate
from benchmarks.rig.results import Comparison, Goal
from benchmarks.rig.stream import HOST, TOPIC, mqtt_sender
from service.demo import free_ports


def bare_subscriber(port: int, tally: Tally) -> None:
    async def receive() -> None:
        async with asyncio.timeout(300), aiomqtt.Client(HOST, port) as client:
            await client.subscribe(TOPIC)
            async for message in client.messages:
                tally.take(message.payload)

    asyncio.run(receive())


def measure(folder: Path) -> Iterator[Comparison]:
    program = shutil.which("mosquitto") or shutil.which("mosquitto", path="/usr/sbin")
    if program is None:
        raise SystemExit("The mqtt row needs Mosquitto. Install it, or name the other rows.")
    (port,) = free_ports(1)
    config = folder / "mosquitto.conf"
    config.write_text(f"listener {port} {HOST}\nallow_anonymous true\nlog_dest none\n")
    plant = large_plant(folder, f"mqtt://{HOST}:{port}/{TOPIC}")
    with running(port, program, "-c", config), mqtt_sender(port) as send:
        ours, theirs = service_rate(plant, send), bare_rate(plant, send, bare_subscriber, port)
    goal = Goal(0.5, 0.8, "{:.0%} of its rate")
    yield Comparison("Highest rate over MQTT", "Bare aiomqtt loop", ours, theirs, "blocks/s", goal)
