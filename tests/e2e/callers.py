"""Callers on bare sockets, which can stop anywhere."""

import json
import socket
from contextlib import closing
from http.client import HTTPResponse

UPLOAD = "/api/v1/baselines/upload?name=preload.csv"
HANDSHAKE = (
    "GET /api/v1/live HTTP/1.1\r\nHost: localhost\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n"
    "Sec-WebSocket-Version: 13\r\nSec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\n\r\n"
)


def port_of(service):
    return int(service.url.split(":")[-1])


def opened(service, sent="", address="127.0.0.1"):
    connection = socket.create_connection(("127.0.0.1", port_of(service)), 60, (address, 0))
    connection.sendall(sent.encode())
    return connection


def narrow(service):
    """A connection whose own buffer takes next to nothing."""
    connection = socket.socket()
    connection.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
    connection.connect(("127.0.0.1", port_of(service)))
    return connection


def post_head(path, length):
    return f"POST {path} HTTP/1.1\r\nHost: localhost\r\nContent-Length: {length}\r\n\r\n"


def stalled_upload(service):
    """Returns once the service waits for the body."""
    head = post_head(UPLOAD, 100).replace("Host:", "Expect: 100-continue\r\nHost:")
    connection = opened(service, head)
    assert connection.recv(100).startswith(b"HTTP/1.1 100")
    return connection


def answer_on(connection):
    with connection, closing(HTTPResponse(connection)) as response:
        response.begin()
        return response.status, json.loads(response.read())["detail"]
