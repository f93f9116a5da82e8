"""The whole service's CPU, against a script that only frames the stream and takes mean and S."""

from collections.abc import Iterator
from multiprocessing.connection import Connection
from pathlib import Path

import msgspec
import numpy as np
import zmq

from benchmarks.rig.cells import FRAME_RATE, large_plant
from benchmarks.rig.processes import SPAWN, cpu_seconds, peer, serving
from benchmarks.rig.results import Comparison, Goal, require_same
from benchmarks.rig.stream import A_FRAME, HOST, REAL_TIME, Daq, zmq_outlet
from service.demo import free_ports

CHANNELS, WINDOW, TIMED = 2000, 10, 15  # the last two in seconds


def plain_script(port: int, answer: Connection) -> None:
    """Gives its figures once the first window is full, and carries on."""
    window, count = np.full((WINDOW * FRAME_RATE, CHANNELS), np.nan), 0
    with zmq.Context() as context, context.socket(zmq.SUB) as socket:
        socket.subscribe(b"")
        socket.connect(f"tcp://{HOST}:{port}")
        while socket.poll(60_000):
            block = msgspec.msgpack.decode(socket.recv())
            samples = np.frombuffer(block["data"], block["dtype"]).reshape(-1, A_FRAME, CHANNELS)
            row = count % len(window)
            window[row : row + len(samples)] = samples.mean(axis=1, dtype=np.float64)
            count += len(samples)
            if count % (FRAME_RATE // 10) == 0:
                figures = np.nanmean(window, axis=0), np.nanstd(window, axis=0, ddof=1)
                if count == len(window):
                    answer.send(figures)


def measure(folder: Path) -> Iterator[Comparison]:
    (port,) = free_ports(1)
    plant = large_plant(folder, f"tcp://{HOST}:{port}", channels=CHANNELS, seconds=WINDOW)
    answers, answer = SPAWN.Pipe(duplex=False)
    with (
        zmq_outlet(port) as outlet,
        serving(plant) as served,
        peer(plain_script, port, answer) as script,
    ):
        outlet.await_subscriber()
        outlet.await_subscriber()
        daq = Daq(plant, outlet.send)
        daq.publish(round(WINDOW * REAL_TIME), 2 * REAL_TIME)
        if not answers.poll(30):
            raise TimeoutError("the plain script gave no figures")
        ours = [[each["mean"], each["s"]] for each in served.state()["channels"].values()]
        require_same(ours, np.transpose(answers.recv()))

        before = np.array([cpu_seconds(served.process), cpu_seconds(script)])
        daq.publish(round(TIMED * REAL_TIME))
        used = np.array([cpu_seconds(served.process), cpu_seconds(script)]) - before
        if served.state()["sources"]["daq"]["messages"] < daq.sent - REAL_TIME / 4:
            raise AssertionError("the service fell behind")
    mine, theirs = 100 * used / TIMED
    work, goal = "The whole service, large cell", Goal(0.5, 0.2, "{:.0%} of its CPU")
    yield Comparison(work, "Plain pyzmq and NumPy script", mine, theirs, "% of a core", goal)
