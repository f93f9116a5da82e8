"""Callers that ask too much of the real process, which has a cap on its memory and its time."""

import json
import re
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from http.client import HTTPConnection

import psutil
import pytest
from websockets import ConnectionClosed, InvalidStatus
from websockets.sync.client import connect

from acquisition.frames import Frames
from service.runfile import open_run
from tests.e2e.callers import (
    HANDSHAKE,
    UPLOAD,
    answer_on,
    narrow,
    opened,
    port_of,
    post_head,
    stalled_upload,
)
from tests.e2e.caps import cap_growth
from tests.e2e.sabotage import sabotaged
from tests.e2e.shift import Shift, reference_at
from tests.support.cells import REFERENCE
from tests.support.processes import wait_for

MEGABYTE = 2**20
JSON = {"Content-Type": "application/json"}
TOO_MANY = (503, "Too many connections are open.")


@contextmanager
def undisturbed(service, folder):
    """Under caps on memory and time, it goes on and misses no message and no frame."""
    first = service.state_where(lambda state: state["window"]["end"])
    cap_growth(service, megabytes=200)
    yield service

    end = service.state_where(lambda state: "window" in state)["window"]["end"]  # and is no 429
    last = service.state_where(lambda state: state.get("window", {}).get("end", 0) > end)
    for name, source in last["sources"].items():
        assert (source["state"], source["lost"]) == ("live", first["sources"][name]["lost"])
    service.process.terminate()
    assert service.process.wait(60) == 0
    with open_run(folder / "runs") as stored:
        frames = sum(len(each) for each in stored.inputs() if isinstance(each, Frames))
        assert frames == len(stored.frame_span())


@pytest.fixture
def service(start, tmp_path):
    with Shift(start, tmp_path) as shift, undisturbed(shift.serve(), tmp_path):
        yield shift.service


def callers_of(service):
    """The far end of each connection that the service holds."""
    held = psutil.Process(service.process.pid).net_connections()
    return {each.raddr for each in held if each.raddr and each.laddr.port == port_of(service)}


def wait_until_alone(service):
    service.http.get(f"{service.url}/healthz", headers={"Connection": "close"})
    wait_for(lambda: not callers_of(service))


def feed_of(service, **options):
    url = f"ws://127.0.0.1:{port_of(service)}/api/v1/live"
    return connect(url, proxy=None, open_timeout=60, ping_interval=None, **options)


def refusal_of(service, path, content):
    answer = service.http.post(service.url + path, content=content, headers=JSON)
    return answer.status_code, answer.json()["detail"]


def test_large_deep_slow_and_broken_requests_are_refused(service):
    mute, half_head = opened(service), opened(service, "GET / HTTP/1.1\r\nHost: local")
    half_body = opened(service, post_head("/api/v1/point", 100) + "{")
    opened(service, post_head("/api/v1/point", 100) + "{").close()

    too_large = (413, "The request is larger than 1 MB.")
    assert answer_on(opened(service, post_head("/api/v1/point", MEGABYTE + 1))) == too_large
    assert refusal_of(service, "/api/v1/point", (b" " * MEGABYTE for _ in range(4))) == too_large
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


def test_too_many_connections_screens_and_requests_are_refused(service):
    wait_until_alone(service)
    with ExitStack() as held:
        for address in ("127.0.0.2", "127.0.0.3"):
            for _ in range(200):
                held.enter_context(opened(service, address=address))
            assert answer_on(opened(service, address=address)) == TOO_MANY
        assert answer_on(opened(service)) == TOO_MANY
        assert len(callers_of(service)) == 400
    wait_for(lambda: not callers_of(service))

    with ExitStack() as held:
        for _ in range(64):
            assert held.enter_context(opened(service, HANDSHAKE)).recv(12) == b"HTTP/1.1 101"
        with pytest.raises(InvalidStatus) as refused:
            feed_of(service)
        assert b"64 screens are connected already" in refused.value.response.body
    wait_for(lambda: not callers_of(service))

    def chatter(feed):
        for _ in range(5000):
            feed.send("ping")
        for _ in feed:
            pass

    with closing(HTTPConnection("127.0.0.1", port_of(service))) as script:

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


@pytest.mark.parametrize(
    "haste", [["dashboard.limits.LIMITS.unread=2"], pytest.param([], marks=pytest.mark.soak)]
)
def test_a_client_that_takes_nothing_is_dropped(start, tmp_path, haste):
    download = "GET /plotly.min.js HTTP/1.1\r\nHost: localhost\r\n\r\n"
    with (
        Shift(sabotaged(start, *haste), tmp_path) as shift,
        undisturbed(shift.serve(), tmp_path) as service,
        ExitStack() as held,
    ):
        stalled = set()
        for request, status in ((HANDSHAKE, b"101"), (download, b"200")):
            connection = held.enter_context(narrow(service))
            connection.sendall(request.encode())
            assert connection.recv(12).endswith(status)
            stalled.add(connection.getsockname())
        wait_for(lambda: not stalled & callers_of(service), 180)
        wait_for(lambda: re.search(r"feed_clients\{.*\} 0", shift.get("/metrics").text))


def test_a_stalled_browser_and_twenty_fast_ones_hold_up_no_frame(start, tmp_path):
    cell = reference_at(tmp_path)
    service = start("serve", cell, "--port", 0, "--baseline", REFERENCE / "preload.csv")
    start("simulate", cell, "--speed", 4)

    def ends_seen(feed, is_enough):
        ends, size = [], 0
        while not is_enough(ends, size):
            size += len(text := feed.recv(60))
            ends.append(json.loads(text)["window"]["end"] or 0)
        return ends

    def watch(_):
        with feed_of(service, max_queue=None) as feed:
            return ends_seen(feed, lambda _, size: size > 1.2 * MEGABYTE)

    with (
        undisturbed(service, tmp_path),
        feed_of(service, sock=narrow(service), max_queue=1, close_timeout=1) as stalled,
    ):
        with ThreadPoolExecutor(20) as pool:
            fast = list(pool.map(watch, range(20)))
        assert all(ends == sorted(ends) and ends[-1] > ends[len(ends) // 2] for ends in fast)
        # It did stall, and nothing was queued for it: it skips to the present.
        late = ends_seen(stalled, lambda ends, _: ends and ends[-1] >= fast[0][-1])
        assert len(late) < 0.75 * len(fast[0])
