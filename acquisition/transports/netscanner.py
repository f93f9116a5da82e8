"""A client for NetScanner pressure scanners. It sends stream commands and nothing else."""

import asyncio
from collections.abc import Callable
from dataclasses import dataclass
from typing import NoReturn

import numpy as np

from acquisition.frames import Floats
from acquisition.transports.listener import POLL_INTERVAL, Watcher
from config.address import ScannerAddress
from config.catalogue import Phrase, say
from config.sources.source import SCANNER_PORTS

_STREAM = 1
_STOP, _CLEAR, _START = (f"c {code} {_STREAM}" for code in ("02", "03", "01"))
_PACKET_BYTES = 1 + 4 + 4 * SCANNER_PORTS
_WRAP = 2**32
_MOST_SKIPPED = 2**20  # packets; a wider step is another stream, or bytes out of step
_CONNECT_TIMEOUT = 3.0  # s
_RETRY = 0.5  # s


@dataclass(frozen=True, slots=True)
class Scan:
    """`pressures` starts with port 1."""

    sequence: int
    pressures: Floats


class GarbledStreamError(ValueError):
    pass


class StreamParser:
    """Replies and scans from bytes, however TCP has split or joined them."""

    def __init__(self) -> None:
        self._buffer = bytearray()

    def feed(self, data: bytes) -> None:
        self._buffer += data

    def take(self) -> str | Scan | None:
        """The next reply or scan, if all of it has come."""
        buffer = self._buffer
        while buffer and buffer[0] in b"\r\n":
            del buffer[0]
        if not buffer:
            return None
        size = {_STREAM: _PACKET_BYTES, ord("A"): 1, ord("N"): 3}.get(buffer[0])
        if size is None:
            raise GarbledStreamError
        if len(buffer) < size:
            return None
        item = bytes(buffer[:size])
        del buffer[:size]
        if size != _PACKET_BYTES:
            return item.decode("ascii", "replace")
        with np.errstate(invalid="ignore"):  # a signalling NaN is just another missing sample
            highest_first = np.frombuffer(item, ">f4", offset=5).astype(np.float64)
        return Scan(int.from_bytes(item[1:5], "big"), highest_first[::-1])


async def read_scanner(
    address: ScannerAddress, period_ms: int, watcher: Watcher, on_scan: Callable[[Scan], None]
) -> None:
    """Runs until it is cancelled. Each connection numbers its scans from 0, and never wraps."""
    while True:
        try:
            async with asyncio.timeout(_CONNECT_TIMEOUT):
                reader, writer = await asyncio.open_connection(address.host, address.port)
        except (ConnectionRefusedError, TimeoutError):
            watcher.on_error(say("sources.no_listener", address=address))
        except OSError as error:
            watcher.on_error(say("sources.unreachable", address=address, detail=error))
        else:
            try:
                session = _Session(address, reader, writer, watcher)
                watcher.on_error(await session.stream(period_ms, on_scan))
            finally:
                writer.write(_STOP.encode())
                writer.close()
        await asyncio.sleep(_RETRY)


class _Session:
    def __init__(
        self,
        address: ScannerAddress,
        reader: asyncio.StreamReader,
        writer: asyncio.StreamWriter,
        watcher: Watcher,
    ) -> None:
        self._address, self._reader, self._writer = address, reader, writer
        self._watcher = watcher
        self._parser = StreamParser()

    async def stream(self, period_ms: int, on_scan: Callable[[Scan], None]) -> Phrase:
        """Gives the cause of its end."""
        try:
            # A stream may be left from an earlier connection; if none is, these may be refused.
            for command in (_STOP, _CLEAR):
                await self._ask(command)
            # All ports, the internal clock, big-endian floats, without end.
            for command in (f"c 00 {_STREAM} FFFF 1 {period_ms} 7 0", _START):
                if (reply := await self._ask(command)) != "A":
                    fields = {"address": self._address, "reply": reply, "command": command}
                    return say("sources.scanner_refused", **fields)
            await self._follow(on_scan)
        except GarbledStreamError:
            return say("sources.scanner_garbled", address=self._address)
        except TimeoutError:
            return say("sources.scanner_quiet", address=self._address)
        except OSError:
            return say("sources.lost", address=self._address)

    async def _ask(self, command: str) -> str:
        """Commands have no terminator, so the next must wait for this one's reply."""
        self._writer.write(command.encode())
        async with asyncio.timeout(self._watcher.patience):
            while not isinstance(reply := await self._next(), str):
                pass
        return reply

    async def _follow(self, on_scan: Callable[[Scan], None]) -> NoReturn:
        count, last = 0, None
        while isinstance(scan := await self._next(), Scan):
            if last is not None:
                step = (scan.sequence - last) % _WRAP
                if not 0 < step <= _MOST_SKIPPED:  # redefined, perhaps with other ports or period
                    break
                count += step
            last = scan.sequence
            on_scan(Scan(count, scan.pressures))
        raise GarbledStreamError

    async def _next(self) -> str | Scan:
        silence = 0.0
        while (item := self._parser.take()) is None:
            await asyncio.sleep(0)  # reading does not yield while there is a backlog
            try:
                async with asyncio.timeout(POLL_INTERVAL):
                    data = await self._reader.read(2**12)
            except TimeoutError:
                silence += POLL_INTERVAL
                if silence >= self._watcher.patience:
                    raise
                continue
            if not data:
                raise ConnectionResetError
            self._parser.feed(data)
        return item
