"""The real service, with instruments that send exactly the frames a test gives them."""

import re

import zmq

from config.load import load_cell
from service.demo import free_ports
from tests.support.cells import write_cell
from tests.support.messages import T0, frame_messages
from tests.support.processes import wait_for


class Stand:
    """Its sources time out only after `timeout`, so nothing changes between two feeds."""

    def __init__(self, start, folder, toml, table, timeout=3600):
        web, source = free_ports(2)
        address = f"tcp://127.0.0.1:{source}"
        toml = re.sub(r'(?m)^url = ".*"', f'url = "{address}"\ntimeout = {timeout}', toml)
        path = write_cell(folder, toml, table)
        self.cell, self.frame = load_cell(path), 0
        self._start = lambda: start("serve", path, "--port", web)
        self._socket = zmq.Context.instance().socket(zmq.XPUB)
        self._socket.setsockopt(zmq.SNDHWM, 0)
        self._socket.setsockopt(zmq.XPUB_VERBOSE, 1)
        self._socket.bind(address)

    def __enter__(self):
        self.serve()
        return self

    def __exit__(self, *_):
        self._socket.close(0)

    def serve(self):
        self.service = self._start()
        self.url = self.service.url
        wait_for(lambda: self._socket.poll(100) and self._socket.recv() == b"\x01")

    def send(self, payloads):
        for payload in payloads:
            self._socket.send(payload)

    def feed(self, rows):
        """Each row becomes the next frame. Gives the state once the service has taken them all."""
        for row in rows:
            self.send(payload for _, payload in frame_messages(self.cell, self.frame, row))
            self.frame += 1
        end = T0 + self.cell.window.time_of(self.frame - 1) - 1e-3
        return self.service.state_where(lambda state: (state["window"]["end"] or 0) >= end)

    def post(self, path, **body):
        response = self.service.http.post(f"{self.url}/api/v1{path}", json=body, timeout=60)
        assert response.status_code == 200, response.text
