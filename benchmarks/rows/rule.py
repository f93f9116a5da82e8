"""What the running rule adds to the service's CPU on the large cell."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.rig.cells import large_plant
from benchmarks.rig.processes import cpu_seconds, serving
from benchmarks.rig.results import Comparison, Goal, require_same
from benchmarks.rig.stream import HOST, REAL_TIME, Daq, zmq_outlet
from config.load import load_cell
from service.demo import free_ports

WINDOW, TIMED = 10, 40  # s
_RUNNING = '[engine]\nspeed = "N2"\nidle = "7000 rpm"\n\n[level1]\nrule = "running"'


def measure(folder: Path) -> Iterator[Comparison]:
    (port,) = free_ports(1)
    plain = large_plant(folder, f"tcp://{HOST}:{port}", seconds=WINDOW)
    path = plain.path.with_name("running.toml")
    path.write_text(plain.path.read_text().replace("[level1]", _RUNNING))
    running = replace(plain, path=path, cell=load_cell(path))
    with zmq_outlet(port) as outlet, serving(running) as ours, serving(plain) as theirs:
        outlet.await_subscriber()
        outlet.await_subscriber()
        daq = Daq(plain, outlet.send)
        daq.publish(round(2 * WINDOW * REAL_TIME))
        before = np.array([cpu_seconds(each.process) for each in (ours, theirs)])
        daq.publish(round(TIMED * REAL_TIME))
        used = np.array([cpu_seconds(each.process) for each in (ours, theirs)]) - before
        states = [each.state() for each in (ours, theirs)]
    means = [[row["mean"] for row in state["channels"].values()] for state in states]
    require_same(means[0], means[1], rtol=1e-3)
    found = [state["verdict"] for state in states], states[0]["channels"]["FM"]["reference"]
    if found != (["valid", "valid"], "learned"):
        raise AssertionError(f"both should be valid, and one on a learned reference: {found}")
    mine, other = 100 * used / TIMED
    work, goal = (
        "The whole service, large cell, running rule",
        Goal(1.15, 1.05, "{:.0%} of its CPU"),
    )
    yield Comparison(work, "The same under the plain rule", mine, other, "% of a core", goal)
