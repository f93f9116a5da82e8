"""A NetScanner's scans as messages."""

from collections.abc import Sequence

import numpy as np

from acquisition.arrival import Pacer
from acquisition.conversion import raw_screen
from acquisition.transports.netscanner import Scan
from acquisition.wire import Message
from config.channel import Channel
from config.sources.source import ScannerFormat


class ScanReader:
    def __init__(self, source: str, form: ScannerFormat, channels: Sequence[Channel]) -> None:
        self._source, self._period = source, form.period_ms / 1000
        self._names = tuple(channel.name for channel in channels)
        self._ports = np.array(form.ports) - 1
        self._scale = np.array([form.unit.factor / channel.unit.factor for channel in channels])
        self._screen = raw_screen(channels, self._names)
        self._pacer = Pacer(self._period)

    def read(self, scan: Scan, arrival: float) -> Message:
        if scan.sequence == 0:
            self._pacer = Pacer(self._period)
        stamp = self._pacer.stamp(scan.sequence, arrival)
        row = self._screen(scan.pressures[None, self._ports]) * self._scale
        return Message(self._source, scan.sequence, stamp, 0.0, self._names, row)
