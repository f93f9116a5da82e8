"""Real processes on loopback."""

import os
import re
import socket
import subprocess
import sys
import time
from contextlib import suppress
from itertools import count
from pathlib import Path

import httpx2

from service.demo import free_ports

CELLWATCH = Path(sys.executable).with_name("cellwatch")
_logs = count()


def wait_for(condition, seconds=60):
    """Polls until the condition is truthy, and returns it. The limit only ends a failure."""
    deadline, pause = time.monotonic() + seconds, 0.02
    while not (result := condition()):
        assert time.monotonic() < deadline, "the condition never held"
        time.sleep(pause)
        pause = min(1.2 * pause, 0.12)  # asking costs the CPU that the awaited process needs
    return result


def run(*args, cwd=None, env=None, program=CELLWATCH):
    done = subprocess.run(
        [program, *map(str, args)],
        cwd=cwd,
        env=os.environ | {"PYTHONUTF8": "1"} | (env or {}),
        capture_output=True,
        encoding="utf-8",
        timeout=120,
    )
    assert "Traceback" not in done.stderr
    return done


class Product:
    def __init__(self, args, folder, program=CELLWATCH):
        self._log = folder / f"output-{next(_logs)}.log"
        with self._log.open("w") as log:
            self.process = subprocess.Popen(
                [program, *map(str, args)], cwd=folder, stdout=log, stderr=log
            )
        self.http = httpx2.Client(trust_env=False, timeout=60)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.http.close()
        self.process.kill()
        self.process.wait()
        assert "Traceback" not in self.output

    @property
    def output(self):
        return self._log.read_text(errors="replace")

    @property
    def url(self):
        def printed():
            assert self.process.poll() is None, self.output
            return re.search(r"http://127\.0\.0\.1:\d+", self.output)

        return wait_for(printed)[0]

    def state(self):
        return self.http.get(f"{self.url}/api/v1/state").json()

    def state_where(self, condition, seconds=60):
        return wait_for(lambda: condition(state := self.state()) and state, seconds)


class Mosquitto:
    def __init__(self, program, folder):
        (self.port,) = free_ports(1)
        config = folder / "mosquitto.conf"
        config.write_text(f"listener {self.port} 127.0.0.1\nallow_anonymous true\nlog_dest none\n")
        self._command = [program, "-c", config]

    def start(self):
        self._process = subprocess.Popen(self._command)
        wait_for(self._listens)

    def stop(self):
        self._process.kill()
        self._process.wait()

    def _listens(self):
        with suppress(OSError), socket.create_connection(("127.0.0.1", self.port)):
            return True
