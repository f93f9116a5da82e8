"""A ZeroMQ subscriber. The source binds, and we connect."""

import asyncio

import zmq
import zmq.asyncio
from zmq.utils.monitor import parse_monitor_message

from acquisition.transports.credentials import CredentialError, curve_options
from acquisition.transports.listener import BYTES_A_TURN, MESSAGES_A_TURN, POLL_INTERVAL, Listener
from acquisition.wire import MAX_MESSAGE_BYTES
from config.address import ZmqAddress
from config.catalogue import Phrase, say

# Unread messages past these wait with the publisher, or are dropped and show as a gap in seq.
_FEWEST_QUEUED, _MOST_QUEUED, _QUEUED_BYTES = 16, 5000, 100_000_000
_OPTIONS: dict[int, int | bytes] = {
    zmq.SUBSCRIBE: b"",
    zmq.LINGER: 0,
    zmq.CONNECT_TIMEOUT: 3000,
    zmq.HANDSHAKE_IVL: 5000,
    zmq.RCVHWM: _MOST_QUEUED,
    # Above the wire format's own limit, so that most oversized messages arrive and are counted.
    zmq.MAXMSGSIZE: 4 * MAX_MESSAGE_BYTES,
    # Against half-open connections. ZeroMQ's own heartbeats would do, but if one times out behind
    # a full queue, libzmq 4.3 aborts the process (github.com/zeromq/libzmq/issues/3937).
    zmq.TCP_KEEPALIVE: 1,
    zmq.TCP_KEEPALIVE_IDLE: 2,
    zmq.TCP_KEEPALIVE_INTVL: 1,
    zmq.TCP_KEEPALIVE_CNT: 3,
}
_EVENTS = (
    zmq.EVENT_CONNECT_RETRIED
    | zmq.EVENT_HANDSHAKE_SUCCEEDED
    | zmq.EVENT_HANDSHAKE_FAILED_AUTH
    | zmq.EVENT_HANDSHAKE_FAILED_PROTOCOL
    | zmq.EVENT_HANDSHAKE_FAILED_NO_DETAIL
    | zmq.EVENT_DISCONNECTED
)
_RETRY = 0.1  # s


async def subscribe_zmq(address: ZmqAddress, listener: Listener) -> None:
    with zmq.asyncio.Context() as context:
        while True:
            # After a protocol error, such as an oversized message, libzmq never reconnects a
            # socket. A new one for every connection treats all disconnections alike.
            with context.socket(zmq.SUB) as socket:
                try:
                    _configure(socket, address)
                    listener.on_error(await _receive_until_disconnected(socket, address, listener))
                except CredentialError as error:
                    listener.on_error(error.cause)
            await asyncio.sleep(_RETRY)


def _configure(socket: zmq.asyncio.Socket, address: ZmqAddress) -> None:
    for option, value in (_OPTIONS | (curve_options(address.keys) if address.keys else {})).items():
        socket.setsockopt(option, value)
    socket.setsockopt(zmq.IPV6, ":" in address.host)


async def _receive_until_disconnected(
    socket: zmq.asyncio.Socket, address: ZmqAddress, listener: Listener
) -> Phrase:
    """Gives the cause. Only the socket's monitor tells a refused key from silence."""
    with socket.get_monitor_socket(_EVENTS) as events:
        poller = zmq.asyncio.Poller()
        poller.register(socket, zmq.POLLIN)
        poller.register(events, zmq.POLLIN)
        socket.connect(str(address))
        waiting: zmq.Socket[bytes] = zmq.Socket.shadow(socket.underlying)  # without futures
        is_connected = has_sent = False
        silence = 0.0
        try:
            # A source that has yet to start is waited for; one that stops gets a new connection.
            while not has_sent or silence < listener.patience:
                ready = dict(await poller.poll(round(1000 * POLL_INTERVAL)))
                if socket in ready:
                    (_hand_on_waiting if has_sent else _hand_on_first)(waiting, listener)
                    has_sent, silence = True, 0.0
                    await asyncio.sleep(0)  # polling does not yield while there is a backlog
                elif events in ready:
                    event = parse_monitor_message(await events.recv_multipart())["event"]
                    if event == zmq.EVENT_HANDSHAKE_SUCCEEDED:
                        is_connected = True
                    elif is_connected:
                        break
                    elif event == zmq.EVENT_CONNECT_RETRIED:
                        listener.on_error(say("sources.no_listener", address=address))
                    else:
                        return _explain_handshake(event, address)
                elif is_connected:
                    silence += POLL_INTERVAL
                    if not has_sent and silence >= listener.patience:
                        listener.on_error(say("sources.nothing_sent", address=address))
            return say("sources.lost", address=address)
        finally:
            socket.disable_monitor()


def _hand_on_first(socket: zmq.Socket[bytes], listener: Listener) -> None:
    """Its size bounds the queue. Lowered any later, the bound could stall libzmq for good."""
    payload = socket.recv_multipart()[-1]
    fitting = _QUEUED_BYTES // max(1, len(payload))
    socket.setsockopt(zmq.RCVHWM, min(max(fitting, _FEWEST_QUEUED), _MOST_QUEUED))
    listener.on_payload(payload)


def _hand_on_waiting(socket: zmq.Socket[bytes], listener: Listener) -> None:
    size = 0
    for _ in range(MESSAGES_A_TURN):
        try:
            payload = socket.recv_multipart(zmq.NOBLOCK)[-1]
        except zmq.Again:
            return
        listener.on_payload(payload)
        if (size := size + len(payload)) >= BYTES_A_TURN:
            return


def _explain_handshake(event: int, address: ZmqAddress) -> Phrase:
    if event == zmq.EVENT_HANDSHAKE_FAILED_AUTH:
        return say("sources.key_refused", address=address)
    # A publisher that cannot decrypt the greeting just hangs up, as may one with no CURVE at all.
    if address.keys:
        return say("sources.wrong_server_key", address=address)
    return say("sources.wants_curve", address=address)
