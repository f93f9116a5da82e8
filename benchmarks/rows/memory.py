"""The service's memory as its run goes on, and the size of run files."""

from collections.abc import Iterator
from pathlib import Path

from benchmarks.rig.cells import large_plant, reference_plant
from benchmarks.rig.processes import Served, serving, wait_until
from benchmarks.rig.results import Figure
from benchmarks.rig.runs import write_run
from benchmarks.rig.stream import HOST, REAL_TIME, Daq, zmq_outlet
from service.demo import free_ports

WINDOW = 60  # s
_BURST, _SPEED = 5, 20  # s of data, sent at so many times real time


def highest_while(served: Served, daq: Daq, seconds: int) -> str:
    """The resident size, read after every few seconds of data."""
    highest = 0
    for _ in range(seconds // _BURST):
        daq.publish(round(_BURST * REAL_TIME), _SPEED * REAL_TIME)
        highest = max(highest, served.process.memory_info().rss)
        wait_until(lambda: served.state()["sources"]["daq"]["messages"] == daq.sent)
    return f"{highest / 1e6:.0f} MB"


def measure(folder: Path) -> Iterator[Figure]:
    (port,) = free_ports(1)
    plant, what = large_plant(folder, f"tcp://{HOST}:{port}", seconds=WINDOW), "Memory, large cell"
    with zmq_outlet(port) as outlet, serving(plant) as served:
        outlet.await_subscriber()
        daq = Daq(plant, outlet.send)
        yield Figure(f"{what}, {WINDOW} s window, first 70 s", highest_while(served, daq, 70))
        yield Figure("The same, up to 700 s", highest_while(served, daq, 630))
        served.start_recording()
        yield Figure("The same, through a recording", highest_while(served, daq, WINDOW + 5))
        wait_until(lambda: served.state()["recording"]["verdict"])  # shown once it is on disk
        if (verdict := served.state()["recording"]["verdict"]) != "valid":
            raise AssertionError(f"the recording is {verdict}")
        (run,) = served.data.glob("*.sqlite")
        hours = daq.sent / REAL_TIME / 3600
        yield Figure("Run file, large cell", f"{run.stat().st_size / hours / 1e9:.1f} GB an hour")

    plant = reference_plant(folder)
    run = write_run(plant, plant.frames(int(3600 * plant.cell.window.frame_rate)), together=1)
    yield Figure("Run file, reference cell", f"{run.stat().st_size / 1e6:.1f} MB an hour")
