"""The web server's socket, and how many connections it holds for how long."""

import asyncio
import errno
import logging
import os
import socket
from contextlib import suppress
from typing import Any

from uvicorn.protocols.http.h11_impl import H11Protocol

from config.catalogue import say
from config.catalogue.encoding import to_json
from config.errors import InputError
from dashboard.limits import LIMITS

_SEND_BUFFER = 2**17  # bytes: left to grow, it would feed a stalled screen minutes of old verdicts
_BUSY = (
    "HTTP/1.1 503 Service Unavailable\r\nConnection: close\r\n"
    "Content-Type: application/json\r\nContent-Length: {length}\r\n\r\n{body}"
)

_log = logging.getLogger(__name__)


class Listener(socket.socket):
    """Counts as it accepts, before any TLS, so that the run file never lacks a descriptor."""

    def __init__(self, address: str, port: int, *, tls: bool) -> None:
        family = socket.AF_INET6 if ":" in address else socket.AF_INET
        both = address == "::" and socket.has_dualstack_ipv6()
        try:
            bound = socket.create_server((address, port), family=family, dualstack_ipv6=both)
        except OSError as error:
            cause = f"cannot listen on port {port} of {address}: {os.strerror(error.errno or 0)}."
            is_address = error.errno in (errno.EADDRNOTAVAIL, errno.EAFNOSUPPORT)
            flag = "--host" if is_address else "--port"
            raise InputError(f"{cause} Choose another with {flag}.") from None
        super().__init__(family, socket.SOCK_STREAM, socket.IPPROTO_TCP, bound.detach())
        self._is_tls = tls
        self._peers: dict[socket.socket, str] = {}

    def accept(self) -> tuple[socket.socket, Any]:
        connection, peer = super().accept()
        self._peers = {each: at for each, at in self._peers.items() if each.fileno() != -1}
        addresses = list(self._peers.values())
        if (
            len(addresses) >= LIMITS.connections
            or addresses.count(peer[0]) >= LIMITS.connections_an_address
        ):
            _log.warning("A connection from %s was refused: too many are open.", peer[0])
            self._turn_away(connection)
            raise ConnectionAbortedError  # which asyncio passes over
        connection.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _SEND_BUFFER)
        if hasattr(socket, "TCP_USER_TIMEOUT"):
            milliseconds = round(1000 * LIMITS.unread)
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_USER_TIMEOUT, milliseconds)
        self._peers[connection] = peer[0]
        return connection, peer

    def _turn_away(self, connection: socket.socket) -> None:
        with connection, suppress(OSError):
            if not self._is_tls:
                body = to_json({"detail": say("access.too_many_connections")})
                connection.setblocking(False)
                connection.send(_BUSY.format(length=len(body), body=body).encode())
                connection.recv(2**16)  # closing with a request unread would reset the answer away


class ImpatientProtocol(H11Protocol):
    """uvicorn would wait for ever for a request's headers, or for a body that it has refused."""

    _waiting: asyncio.TimerHandle

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self._waiting = self.loop.call_later(LIMITS.patience, self._give_up)

    def on_response_complete(self) -> None:
        self._waiting.cancel()
        self._waiting = self.loop.call_later(LIMITS.patience, self._give_up)
        super().on_response_complete()

    def connection_lost(self, exc: Exception | None) -> None:
        self._waiting.cancel()
        super().connection_lost(exc)

    def _give_up(self) -> None:
        is_http = self in self.connections  # and has not become a WebSocket
        if is_http and (self.cycle is None or self.cycle.response_complete):
            self.transport.close()
