"""The simulated instruments' ends of the sockets."""

import asyncio
import logging
import socket
from collections.abc import AsyncIterator, Iterable
from contextlib import ExitStack, asynccontextmanager

import aiomqtt
import zmq

from acquisition.transports.mqtt import stay_connected
from config.address import Address, MqttAddress, ZmqAddress
from config.cell import Cell
from config.errors import InputError
from simulators.rig import Packet

_MOST_QUEUED = 20_000  # messages; further ones are dropped, which the receiver sees in seq

_Outbox = asyncio.Queue[tuple[str, bytes]]
_log = logging.getLogger(__name__)


class Publisher:
    """Like a real instrument, it never waits for a listener."""

    def __init__(self) -> None:
        self.sockets: dict[Address | None, zmq.Socket[bytes]] = {}
        self.outboxes: dict[tuple[str, int], _Outbox] = {}

    def send(self, packets: Iterable[Packet]) -> None:
        for packet in packets:
            address = packet.source.address
            if not isinstance(address, MqttAddress):
                self.sockets[address].send(packet.payload)
            elif not (outbox := self.outboxes[address.host, address.port]).full():
                outbox.put_nowait((address.topic, packet.payload))


@asynccontextmanager
async def publishing(cell: Cell) -> AsyncIterator[Publisher]:
    """Binds each ZeroMQ source's socket, and keeps a connection to each MQTT broker."""
    publisher = Publisher()
    with zmq.Context() as context, ExitStack() as sockets:
        for address, sources in cell.sources_by_address().items():
            if isinstance(address, MqttAddress):
                publisher.outboxes[address.host, address.port] = asyncio.Queue(_MOST_QUEUED)
                continue
            publisher.sockets[address] = sockets.enter_context(context.socket(zmq.PUB))
            try:
                _bind(publisher.sockets[address], address)
            except (zmq.ZMQError, OSError) as error:
                cause = f"cannot publish on {address}: {error.strerror}."
                place = f"sources.{sources[0].name}.url"
                raise InputError.at(cell.cell_file.name, place, cause) from None
        async with asyncio.TaskGroup() as group:
            tasks = [
                group.create_task(_forward(*broker, outbox))
                for broker, outbox in publisher.outboxes.items()
            ]
            yield publisher
            for task in tasks:
                task.cancel()


def _bind(pub: zmq.Socket[bytes], address: ZmqAddress) -> None:
    is_ipv6 = ":" in address.host
    pub.setsockopt(zmq.LINGER, 200)
    pub.setsockopt(zmq.SNDHWM, _MOST_QUEUED)
    pub.setsockopt(zmq.IPV6, is_ipv6)
    # ZeroMQ binds to an address, never a name such as localhost.
    host = address.host if is_ipv6 else socket.gethostbyname(address.host)
    pub.bind(str(ZmqAddress(host, address.port)))


async def _forward(host: str, port: int, outbox: _Outbox) -> None:
    is_away = False

    async def send(client: aiomqtt.Client) -> None:
        nonlocal is_away
        while is_away and not outbox.empty():  # what was measured meanwhile is gone
            outbox.get_nowait()
        is_away = False
        while True:
            await client.publish(*await outbox.get())

    def report(cause: str) -> None:
        nonlocal is_away
        if not is_away:
            _log.warning("No MQTT broker at %s:%d (%s); trying on.", host, port, cause)
        is_away = True

    await stay_connected(host, port, send, report)
