"""Instruments in a thread of the test, which can be made to misbehave, and a faulty network."""

import random
import select
import socket
import threading
import time
from contextlib import suppress

import zmq
from paho.mqtt.client import CallbackAPIVersion, Client

from tests.support.messages import sample

RATE = 20  # Hz


class Worker:
    """Calls `work` again and again in a thread, while the context lasts."""

    def __enter__(self):
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._run)
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._stop.set()
        self._thread.join()
        self.close()

    def _run(self):
        while not self._stop.is_set():
            self.work()


class Instrument(Worker):
    """Sends noise on the channel of its own name. `fault` may change what each message becomes."""

    def __init__(self, name):
        self.name, self.seq, self.offset, self.drift = name, 0, 0.0, 0.0
        self.fault, self.extra, self.values = None, [], []
        self._due, self._rng = time.time(), random.Random(name)

    def work(self):
        self._due += 1 / RATE
        time.sleep(max(0, self._due - time.time()))
        self.seq += 1
        self.offset += self.drift / RATE
        self.values.append(self._rng.gauss(100, 1))
        payload = self.message(self._due + self.offset, self.values[-1])
        while self.extra:
            self.send(self.extra.pop(0))
        for each in fault(payload) if (fault := self.fault) else [payload]:
            self.send(each)

    def message(self, stamp, value):
        return sample(self.name, self.seq, stamp, {self.name: value})


class ZmqInstrument(Instrument):
    def __init__(self, name, port, seq=0):
        super().__init__(name)
        self.seq = seq
        self._context = zmq.Context()
        self._socket = self._context.socket(zmq.PUB)
        self._socket.bind(f"tcp://127.0.0.1:{port}")

    def send(self, payload):
        self._socket.send(payload)

    def close(self):
        self._context.destroy(linger=0)


class MqttInstrument(Instrument):
    def __init__(self, name, port):
        super().__init__(name)
        self.client = Client(CallbackAPIVersion.VERSION2)
        self.client.reconnect_delay_set(0.1, 0.1)
        self.client.connect("127.0.0.1", port)
        self.client.loop_start()

    def send(self, payload):
        self.client.publish(self.name, payload)

    def close(self):
        self.client.disconnect()
        self.client.loop_stop()


class NumberInstrument(MqttInstrument):
    def message(self, stamp, value):
        return str(value).encode()


class Relay(Worker):
    """Forwards a loopback port. Once cut, its connections stay open and never carry anything
    again, and new ones wait until it is mended.
    """

    def __init__(self, target):
        self._target, self._peers, self._opened = target, {}, []
        self.is_cut = False
        self._server = socket.create_server(("127.0.0.1", 0))
        self.port = self._server.getsockname()[1]

    def work(self):
        peers = self._peers
        if self.is_cut:
            peers.clear()
            time.sleep(0.05)
            return
        for end in select.select([self._server, *peers], [], [], 0.05)[0]:
            if end is self._server:
                self._accept()
            elif end in peers and not self._forward(end, peers[end]):
                for each in (end, peers[end]):
                    del peers[each]
                    each.close()

    def close(self):
        for end in (self._server, *self._opened):
            end.close()

    def _accept(self):
        near, _ = self._server.accept()
        try:
            far = socket.create_connection(("127.0.0.1", self._target))
        except OSError:
            near.close()
            return
        self._opened += (near, far)
        self._peers |= {near: far, far: near}

    def _forward(self, end, peer):
        with suppress(OSError):
            peer.sendall(data := end.recv(2**16))
            return data
