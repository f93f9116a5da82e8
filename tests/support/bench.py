"""The whole service in one thread, on a clock that the test moves."""

import asyncio
import json

from dashboard.feed import Feed
from monitors.inputs import SelectPoint, SetBaseline
from service.runfile import RunFile
from service.scribe import Scribe
from service.station import Station


class Bench:
    def __init__(self, cell, folder, baseline=None, point=None):
        self.cell, self.now = cell, 0.0
        self.file = RunFile(folder, cell)
        self.scribe = Scribe(self.file)
        self.station = Station(cell, self.scribe, clock=lambda: self.now)
        if point:
            self.station.apply(SelectPoint(point))
        if baseline:
            self.station.apply(SetBaseline(baseline))

    def __enter__(self):
        return self

    def __exit__(self, *_):
        asyncio.run(self.scribe.close())

    def send(self, messages):
        for source, payload in messages:
            self.station.receive([source], payload)
        self.wait(0)

    def wait(self, seconds):
        self.now += seconds
        while self.station.step():
            pass

    def play(self, rig, seconds):
        for _ in range(round(seconds)):
            self.now += 1
            self.send((packet.source, packet.payload) for packet in rig.advance(rig.time + 1))

    def state(self):
        return json.loads(Feed(self.station).state_json())
