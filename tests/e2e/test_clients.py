"""Callers that ask too much of the real process, which has a cap on its memory and its time."""

import json
import re
import resource
import socket
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, suppress
from http.client import HTTPConnection, HTTPResponse
from pathlib import Path

import httpx2
import pytest
from websockets import ConnectionClosed, InvalidStatus
from websockets.sync.client import connect

from service.demo import free_ports
from tests.e2e.test_serve import reference_at
from tests.support.cells import REFERENCE
from tests.support.processes import wait_for

MEGABYTE = 2**20
UPLOAD = "/api/v1/baselines/upload?name=preload.csv"
HANDSHAKE = (
    "GET /api/v1/live HTTP/1.1\r\nHost: localhost\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n"
    "Sec-WebSocket-Version: 13\r\nSec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\n\r\n"
)
JSON = {"Content-Type": "application/json"}


@pytest.fixture
def service(start, tmp_path):
    """From now on it may take 200 MB and 60 s of CPU more. Afterwards no frame may be missing."""
    cell = reference_at(tmp_path, [f"tcp://127.0.0.1:{port}" for port in free_ports(4)])
    service = start("serve", cell, "--port", 0, "--baseline", REFERENCE / "preload.csv")
    start("simulate", cell)
    first = service.state_where(lambda s: all(each["live"] for each in s["sources"].values()))
    pid, service.port = service.process.pid, int(service.url.split(":")[-1])
    taken = int(re.search(r"VmData:\s+(\d+)", Path(f"/proc/{pid}/status").read_text())[1]) * 1024
    resource.prlimit(pid, resource.RLIMIT_DATA, (taken + 200 * MEGABYTE,) * 2)
    resource.prlimit(pid, resource.RLIMIT_CPU, (70, 70))
    yield service

    wait_for(lambda: is_healthy(service))
    end = service.state_where(lambda s: s.get("window", {}).get("end"))["window"]["end"]
    last = service.state_where(lambda s: s.get("window", {}).get("end", 0) > end + 1)
    for name, source in last["sources"].items():
        assert (source["state"], source["lost"]) == ("live", first["sources"][name]["lost"])
    service.process.terminate()
    assert service.process.wait(60) == 0
    with closing(sqlite3.connect(next(tmp_path.glob("runs/*.sqlite")))) as db:
        query = "SELECT sum(count), max(first + count) - min(first) FROM frames"
        stored, spanned = db.execute(query).fetchone()
    assert stored == spanned


def is_healthy(service):
    with suppress(httpx2.TransportError):  # a connection that is turned away may be reset
        return service.http.get(f"{service.url}/healthz").status_code == 200


def opened(service, sent=""):
    connection = socket.create_connection(("127.0.0.1", service.port), timeout=60)
    connection.sendall(sent.encode())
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


def feed_of(service, **options):
    return connect(f"ws://127.0.0.1:{service.port}/api/v1/live", proxy=None, **options)


def refusal_of(service, path, content):
    answer = service.http.post(service.url + path, content=content, headers=JSON, timeout=60)
    return answer.status_code, answer.json()["detail"]


def test_large_deep_slow_and_broken_requests_are_refused(service):
    mute, half_head = opened(service), opened(service, "GET / HTTP/1.1\r\nHost: local")
    half_body = opened(service, post_head("/api/v1/point", 100) + "{")
    opened(service, post_head("/api/v1/point", 100) + "{").close()

    too_large = (413, "The request is larger than 1 MB.")
    assert answer_on(opened(service, post_head("/api/v1/point", MEGABYTE + 1))) == too_large
    assert refusal_of(service, "/api/v1/point", (b" " * MEGABYTE for _ in range(40))) == too_large
    huge = answer_on(opened(service, post_head(UPLOAD, 512 * MEGABYTE + 1)))
    assert huge == (413, "The request is larger than 512 MB.")
    for nest in (b"[" * 500_000, b'{"a":' * 17, ('["∀",' * 17).encode("utf-16")):
        too_deep = (422, "The JSON is nested more than 16 deep.")
        assert refusal_of(service, "/api/v1/point", nest) == too_deep
    many = refusal_of(service, "/api/v1/alarms/ack", json.dumps({"ids": [""] * 200_000}))
    assert many == (422, "The JSON holds more than 20000 values.")
    assert refusal_of(service, "/api/v1/point", json.dumps({"point": '"[' * 99}))[0] == 404
    for broken in (b'"\\' * 500_000, b"\xff{", b'{"point": "\\ud800"}', b"9" * 9000):
        assert refusal_of(service, "/api/v1/point", broken)[0] in (400, 422)

    with stalled_upload(service):
        busy = (429, "Another upload is in progress.")
        assert refusal_of(service, UPLOAD, b"time") == busy
    assert answer_on(half_body) == (408, "The request did not arrive in time.")
    with mute, half_head:
        assert (mute.recv(1), half_head.recv(1)) == (b"", b"")


@pytest.mark.soak
def test_an_upload_of_undeclared_size_is_cut_off_at_the_limit(service):
    endless = (b"0" * MEGABYTE for _ in range(520))
    assert refusal_of(service, UPLOAD, endless) == (413, "The request is larger than 512 MB.")


def test_too_many_screens_connections_and_requests_are_refused(service):
    with ExitStack() as held:
        for _ in range(64):
            assert held.enter_context(opened(service, HANDSHAKE)).recv(12) == b"HTTP/1.1 101"
        with pytest.raises(InvalidStatus) as refused:
            feed_of(service)
        assert b"64 screens are connected already" in refused.value.response.body
        for _ in range(200 - 64):
            held.enter_context(opened(service))
        assert answer_on(opened(service)) == (503, "Too many connections are open.")
    wait_for(lambda: is_healthy(service))

    def chatter(feed):
        for _ in range(5000):
            feed.send("ping")
        for _ in feed:
            pass

    with closing(HTTPConnection("127.0.0.1", service.port)) as script:

        def is_refused():
            # A feed uses the allowance up at once, however slow this machine is.
            with (
                pytest.raises((ConnectionClosed, InvalidStatus)),
                feed_of(service, max_queue=None) as feed,
            ):
                chatter(feed)
            for _ in range(100):
                script.request("GET", "/healthz")
                with script.getresponse() as response:
                    if b"More than 100 requests a second" in response.read():
                        return response.status, response.headers["Retry-After"]
            return None

        assert wait_for(is_refused) == (429, "1")


def test_a_stalled_browser_and_twenty_fast_ones_hold_up_no_frame(service):
    def ends_seen(feed, is_enough):
        ends, size = [], 0
        while not is_enough(ends, size):
            size += len(text := feed.recv(60))
            ends.append(json.loads(text)["window"]["end"] or 0)
        return ends

    def watch(_):
        with feed_of(service, max_queue=None) as feed:
            return ends_seen(feed, lambda _, size: size > 1.2 * MEGABYTE)

    narrow = socket.socket()
    narrow.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
    narrow.connect(("127.0.0.1", service.port))
    with feed_of(service, sock=narrow, max_queue=1, close_timeout=1) as stalled:
        with ThreadPoolExecutor(20) as pool:
            fast = list(pool.map(watch, range(20)))
        assert all(ends == sorted(ends) and ends[-1] > ends[len(ends) // 2] for ends in fast)
        # It did stall, and nothing was queued for it: it skips to the present.
        late = ends_seen(stalled, lambda ends, _: ends and ends[-1] >= fast[0][-1])
        assert len(late) < 0.75 * len(fast[0])
