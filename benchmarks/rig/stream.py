"""The large cell's DAQ, and the two ways that it publishes."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import msgspec
import numpy as np
import zmq
from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from acquisition.frames import Floats
from benchmarks.rig.cells import BLOCK, FRAME_RATE, RATE, T0, Plant

HOST, TOPIC = "127.0.0.1", "bench/daq"
A_FRAME = RATE // FRAME_RATE  # samples
REAL_TIME = RATE / BLOCK  # blocks a second

_LOOP = 37  # different blocks, sent over and over
_PATIENCE = 60  # s for a subscriber to come


Send = Callable[[bytes], object]


@dataclass(frozen=True, slots=True)
class Outlet:
    send: Send
    await_subscriber: Callable[[], object]


class Daq:
    """Sends float32 blocks. It does as little as it can, since it shares the machine."""

    def __init__(self, plant: Plant, send: Send) -> None:
        self.sent, self._send = 0, send
        self._blocks = plant.noise(_LOOP * BLOCK, A_FRAME).astype("<f4").reshape(_LOOP, BLOCK, -1)
        names = msgspec.msgpack.encode([channel.name for channel in plant.cell.channels])
        self._fixed = {"source": "daq", "dt": 1 / RATE, "dtype": "<f4"}
        self._fixed["channels"] = msgspec.Raw(names)

    def publish(self, blocks: int, a_second: float = REAL_TIME) -> None:
        began = time.perf_counter()
        for count in range(blocks):
            if (early := began + count / a_second - time.perf_counter()) > 0:
                time.sleep(early)
            stamp = T0 + (self.sent * BLOCK - (A_FRAME - 1) / 2) / RATE
            own = {"seq": self.sent, "t": stamp, "data": self._blocks[self.sent % _LOOP].data}
            self._send(msgspec.msgpack.encode(self._fixed | own))
            self.sent += 1

    def latest(self, blocks: int) -> Floats:
        """A row a sample."""
        chosen = np.arange(self.sent - blocks, self.sent) % _LOOP
        return np.concatenate(self._blocks[chosen], dtype=np.float64)


@contextmanager
def zmq_outlet(port: int) -> Iterator[Outlet]:
    with zmq.Context() as context, context.socket(zmq.XPUB) as socket:
        socket.linger, socket.rcvtimeo, socket.xpub_verbose = 0, 1000 * _PATIENCE, 1
        socket.bind(f"tcp://{HOST}:{port}")

        def await_subscriber() -> None:
            while socket.recv() != b"\x01":  # else one has left
                pass

        yield Outlet(lambda payload: socket.send(payload, copy=False), await_subscriber)


@contextmanager
def mqtt_sender(port: int) -> Iterator[Send]:
    """At QoS 0."""
    client = Client(CallbackAPIVersion.VERSION2)
    client.connect(HOST, port, keepalive=600)

    def send(payload: bytes) -> None:
        client.publish(TOPIC, payload)
        while client.want_write():
            client.loop()

    try:
        yield send
    finally:
        client.disconnect()
