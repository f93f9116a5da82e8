"""The highest rate that the whole service holds over ZeroMQ, against only receiving."""

from collections.abc import Iterator
from pathlib import Path

import zmq

from benchmarks.rig.cells import large_plant
from benchmarks.rig.rates import Tally, bare_rate, service_rate
from benchmarks.rig.results import Comparison, Goal
from benchmarks.rig.stream import HOST, zmq_outlet
from service.demo import free_ports


def bare_loop(port: int, tally: Tally) -> None:
    with zmq.Context() as context, context.socket(zmq.SUB) as socket:
        socket.subscribe(b"")
        socket.connect(f"tcp://{HOST}:{port}")
        while socket.poll(60_000):
            tally.take(socket.recv(copy=False).buffer)


def measure(folder: Path) -> Iterator[Comparison]:
    (port,) = free_ports(1)
    plant = large_plant(folder, f"tcp://{HOST}:{port}")
    with zmq_outlet(port) as outlet:
        ours, theirs = (
            service_rate(plant, outlet.send),
            bare_rate(plant, outlet.send, bare_loop, port),
        )
    goal = Goal(0.1, 0.25, "{:.0%} of its rate")
    yield Comparison("Highest rate over ZeroMQ", "Bare pyzmq loop", ours, theirs, "blocks/s", goal)
