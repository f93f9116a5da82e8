"""The real service and its peers, each in a process of its own on loopback."""

import multiprocessing
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import httpx2
import psutil

from benchmarks.rig.cells import POINT, Plant
from monitors.records import Record
from service.demo import free_ports

CELLWATCH = Path(sys.executable).with_name("cellwatch")
SPAWN = multiprocessing.get_context("spawn")


class Served:
    def __init__(self, pid: int, port: int, data: Path, http: httpx2.Client) -> None:
        self.process, self.port, self.data, self._http = psutil.Process(pid), port, data, http

    def state(self) -> Record:
        state: Record = self._http.get("state").raise_for_status().json()
        return state

    def start_recording(self) -> None:
        self._http.post("recordings", json={}).raise_for_status()


@contextmanager
def serving(plant: Plant) -> Iterator[Served]:
    (port,) = free_ports(1)
    with TemporaryDirectory(dir=plant.path.parent) as data:
        options = {"port": port, "data": data, "baseline": plant.write_baseline(), "point": POINT}
        flags = [f"--{name}={value}" for name, value in options.items()]
        api = f"http://127.0.0.1:{port}/api/v1/"
        with (
            running(port, CELLWATCH, "serve", plant.path, "--log-level=error", *flags) as pid,
            httpx2.Client(base_url=api, trust_env=False, timeout=60) as http,
        ):
            served = Served(pid, port, Path(data), http)
            served.state()
            yield served


@contextmanager
def running(port: int, *command: str | Path) -> Iterator[int]:
    """Gives the process's id once it listens."""
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:  # noqa: S603
        try:
            wait_until(lambda: listens(port))
            yield process.pid
        finally:
            process.kill()


@contextmanager
def peer(script: Callable[..., None], *arguments: object) -> Iterator[psutil.Process]:
    process = SPAWN.Process(target=script, args=arguments, daemon=True)
    process.start()
    try:
        yield psutil.Process(process.pid)
    finally:
        process.kill()
        process.join()


def cpu_seconds(process: psutil.Process) -> float:
    """Of all its threads, in user and system mode."""
    return float(sum(process.cpu_times()[:2]))


def listens(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def wait_until(condition: Callable[[], object], seconds: float = 60, pause: float = 0.02) -> None:
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError(f"still waiting after {seconds} s")
        time.sleep(pause)
