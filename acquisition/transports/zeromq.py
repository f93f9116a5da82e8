"""A ZeroMQ subscriber. The source binds, and we connect."""

import asyncio

import zmq
import zmq.asyncio

from acquisition.transports.listener import Listener
from acquisition.wire import MAX_MESSAGE_BYTES
from config.address import ZmqAddress
from config.catalogue import say

_OPTIONS = {
    zmq.SUBSCRIBE: b"",
    zmq.LINGER: 0,
    # Past this many unread messages the publisher drops them, which shows as a gap in seq.
    zmq.RCVHWM: 5000,
    # Above the wire format's own limit, so that most oversized messages arrive and are counted.
    zmq.MAXMSGSIZE: 4 * MAX_MESSAGE_BYTES,
    # Against half-open connections. ZeroMQ's own heartbeats would do, but if one times out behind
    # a full queue, libzmq 4.3 aborts the process (github.com/zeromq/libzmq/issues/3937).
    zmq.TCP_KEEPALIVE: 1,
    zmq.TCP_KEEPALIVE_IDLE: 2,
    zmq.TCP_KEEPALIVE_INTVL: 1,
    zmq.TCP_KEEPALIVE_CNT: 3,
}
_RETRY = 0.1  # s


async def subscribe_zmq(address: ZmqAddress, listener: Listener) -> None:
    with zmq.asyncio.Context() as context:
        while True:
            # After a protocol error, such as an oversized message, libzmq never reconnects a
            # socket. A new one for every connection treats all disconnections alike.
            with context.socket(zmq.SUB) as socket:
                await _receive_until_disconnected(socket, address, listener)
            listener.on_error(say("sources.lost", address=address))
            await asyncio.sleep(_RETRY)


async def _receive_until_disconnected(
    socket: zmq.asyncio.Socket, address: ZmqAddress, listener: Listener
) -> None:
    for option, value in _OPTIONS.items():
        socket.setsockopt(option, value)  # type: ignore[arg-type]
    socket.setsockopt(zmq.IPV6, ":" in address.host)
    with socket.get_monitor_socket(zmq.EVENT_DISCONNECTED) as disconnections:
        poller = zmq.asyncio.Poller()
        poller.register(socket, zmq.POLLIN)
        poller.register(disconnections, zmq.POLLIN)
        socket.connect(str(address))
        # A source that has yet to start may be waited for; one that stops gets a new connection.
        patience_ms = None
        try:
            while socket in dict(await poller.poll(patience_ms)):
                listener.on_payload((await socket.recv_multipart())[-1])
                patience_ms = round(1000 * listener.patience)
                await asyncio.sleep(0)  # neither call above yields while there is a backlog
        finally:
            socket.disable_monitor()
