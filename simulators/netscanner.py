"""A NetScanner module on TCP, as far as its streams go."""

import asyncio
import re
import struct
from collections import deque
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass, field

from numpy.random import Generator

from config.sources.source import SCANNER_PORTS

_DEFINE = re.compile(r"c 00 1 (?P<mask>[0-9A-F]{4}) 1 [1-9]\d* (?P<format>[78]) 0")
_MOST_UNSENT = 2**20  # bytes; further packets are lost


@dataclass(slots=True)
class _Client:
    writer: asyncio.StreamWriter
    ports: list[int] = field(default_factory=list)  # highest first; none while undefined
    byte_order: str = ">"
    sequence: int = 0
    is_streaming: bool = False
    held: bytes = b""


class ScannerEmulator:
    """It scans when told to, whatever the period. `commands` keeps the latest that it was sent.

    With `chop`, bytes leave in pieces of random length, which splits and joins the packets.
    """

    def __init__(self, *, first_sequence: int = 1, chop: Generator | None = None) -> None:
        self.commands: deque[str] = deque(maxlen=1000)
        self._first_sequence, self._chop = first_sequence, chop
        self._clients: list[_Client] = []

    @property
    def is_streaming(self) -> bool:
        return any(client.is_streaming for client in self._clients)

    @asynccontextmanager
    async def serving(self, host: str, port: int) -> AsyncIterator[None]:
        async with await asyncio.start_server(self._serve, host, port):
            try:
                yield
            finally:
                self.drop_connections()
                while self._clients:  # noqa: ASYNC110 - each leaves at its next turn
                    await asyncio.sleep(0)

    def scan(self, pressures: Sequence[float], skipped: int = 0) -> None:
        """Send one packet, after `skipped` that were lost. `pressures` starts with port 1."""
        for client in self._clients:
            if not client.is_streaming:
                continue
            sequence = (client.sequence + skipped) % 2**32
            client.sequence = sequence + 1
            if client.writer.transport.get_write_buffer_size() < _MOST_UNSENT:
                data = [pressures[port] for port in client.ports]
                client.held += struct.pack(">BI", 1, sequence)
                client.held += struct.pack(f"{client.byte_order}{len(data)}f", *data)
                held = len(client.held)
                self._send(client, int(self._chop.integers(2 * held)) if self._chop else held)

    def drop_connections(self) -> None:
        for client in self._clients:
            client.is_streaming = False
            client.writer.transport.abort()

    def _send(self, client: _Client, size: int) -> None:
        if not client.writer.is_closing():
            client.writer.write(client.held[:size])
        client.held = client.held[size:]

    async def _serve(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self._clients.append(client := _Client(writer))
        try:
            with suppress(OSError):
                while command := (await reader.read(256)).decode("ascii", "replace"):
                    self.commands.append(command)
                    client.held += self._obey(client, command)
                    self._send(client, len(client.held))
        finally:
            self._clients.remove(client)
            writer.close()

    def _obey(self, client: _Client, command: str) -> bytes:
        if stream := _DEFINE.fullmatch(command):
            mask = int(stream["mask"], 16)
            client.ports = [port for port in reversed(range(SCANNER_PORTS)) if mask >> port & 1]
            client.byte_order = ">" if stream["format"] == "7" else "<"
            client.sequence = self._first_sequence
        elif command in ("c 01 1", "c 02 1", "c 03 1"):
            if not client.ports:
                return b"N08"
            client.is_streaming = command == "c 01 1"
            if command == "c 03 1":
                client.ports = []
        elif command != "A":
            return b"N05" if command.startswith("c") else b"N01"
        return b"A"
