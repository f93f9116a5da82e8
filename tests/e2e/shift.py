"""Cells for the real service, whose sources never time out, however busy the machine is."""

import numpy as np
from typer.testing import CliRunner

from service.cli.main import app
from service.demo import free_ports
from tests.e2e.plant import RATE, ZmqInstrument
from tests.support.cells import CELL_TEXT, edited, write_cell

WINDOW = 2  # s


def reference_at(folder, urls=None):
    """The reference cell, by default on free ZeroMQ ports."""
    urls = urls or [f"tcp://127.0.0.1:{port}" for port in free_ports(4)]
    edits = {
        f'"tcp://127.0.0.1:{port}"': f'"{url}"\ntimeout = 600'
        for port, url in enumerate(urls, start=5601)
    }
    return write_cell(folder, edited(CELL_TEXT, edits))


class Shift:
    """A small cell with one instrument in real time, whose noise is half the baseline's."""

    def __init__(self, start, folder, more_toml=""):
        self._start, self.folder, self.runs = start, folder, folder / "runs"
        (port,) = free_ports(1)
        toml = f"""
            window = {{ frame_rate = {RATE}, seconds = {WINDOW} }}
            sources.daq = {{ url = "tcp://127.0.0.1:{port}", timeout = 600 }}
            points = {{ idle = {{}}, cruise = {{}} }}
            {more_toml}
        """
        self.cell = write_cell(folder, toml, "name,source,unit\ndaq,daq,V\n")
        noise = np.random.default_rng(0).normal(100, 2, 200)
        rows = "".join(f"{number / RATE},{x}\n" for number, x in enumerate(noise))
        for name in ("preload.csv", "other.csv"):
            (folder / name).write_text(f"time,daq\n{rows}")
        self.instrument = ZmqInstrument("daq", port)

    def __enter__(self):
        self.instrument.__enter__()
        return self

    def __exit__(self, *_):
        self.instrument.__exit__()

    def serve(self, *flags, point="cruise", baseline="preload.csv"):
        terms = ("--point", point, "--baseline", baseline)
        self.service = self._start("serve", self.cell, "--port", 0, *terms, *flags)
        return self.service

    def valid(self):
        """And its window full."""
        return self.service.state_where(
            lambda state: state["verdict"] == "valid" and state["may_keep"]
        )

    def get(self, path):
        return self.service.http.get(f"{self.service.url}{path}")

    def post(self, path, **body):
        return self.service.http.post(f"{self.service.url}/api/v1{path}", json=body)

    def kill(self):
        self.service.process.kill()
        self.service.process.wait()

    def stop(self):
        self.service.process.terminate()
        return self.service.process.wait(60)

    def verify(self):
        verify(self.runs)


def verify(run):
    result = CliRunner().invoke(app, ["replay", str(run), "--verify"])
    assert result.exit_code == 0, (result.output, result.exception)
