import sqlite3
from contextlib import closing

import numpy as np
import pytest
from fastapi import WebSocketDisconnect

from tests.support.bench import HOME, Bench
from tests.support.cells import column_of, reference_baseline, reference_rows
from tests.support.messages import T0, frame_messages

LIVE = "ws://127.0.0.1:8000/api/v1/live"


@pytest.fixture
def bench(reference, tmp_path):
    """One alarm stands, on PT0_3."""
    with Bench(reference, tmp_path, reference_baseline(), "cruise") as bench:
        rows = reference_rows("cruise-noisy-probe")
        rows[100, column_of(reference, "FM")] = np.nan
        bench.send(each for n, row in enumerate(rows) for each in frame_messages(reference, n, row))
        yield bench


@pytest.fixture
def client(bench):
    with bench.client() as client:
        yield client


def test_the_state_has_the_verdict_the_alarms_and_the_sources(client):
    state = client.get("/api/v1/state").json()
    assert state["headline"] == "PT0_3 scatters 1.23× its limit."
    assert state["window"] == {"start": T0, "end": T0 + 59.8, "frames": 300, "length": 300}
    (alarm,) = state["alarms"]
    assert (alarm["check"], alarm["subject"], alarm["state"]) == (
        "level1",
        "PT0_3",
        "unacknowledged",
    )
    assert state["sources"]["vxi"].items() >= {"live": True, "messages": 300, "lost": 0}.items()


def test_an_acknowledgement_is_on_disk_when_it_is_answered(client, bench):
    assert client.post("/api/v1/alarms/1/ack", json={}).json()["state"] == "acknowledged"
    with closing(sqlite3.connect(bench.file.path)) as db:
        *_, (last,) = db.execute("SELECT command FROM commands ORDER BY seq")
    assert last.startswith('{"type":"acknowledge","alarm":1,')
    assert client.get("/api/v1/state").json()["verdict"] == "invalid"
    assert client.post("/api/v1/alarms/2/ack").status_code == 404


def test_a_run_file_that_cannot_be_written_is_reported_and_caught_up(client, bench):
    with closing(sqlite3.connect(bench.file.path)) as db:
        db.execute("ALTER TABLE commands RENAME TO away")
        assert client.post("/api/v1/alarms/1/ack").status_code == 503
        assert client.get("/healthz").status_code == 503
        db.execute("ALTER TABLE away RENAME TO commands")
        assert client.post("/api/v1/alarms/1/ack").status_code == 200
        assert client.get("/healthz").status_code == 200
        assert db.execute("SELECT sum(count) FROM frames").fetchone() == (300,)


def test_the_feed_sends_the_state_at_once_and_then_its_changes(client):
    with client.websocket_connect(LIVE, headers={"origin": HOME}) as feed:
        assert feed.receive_json() == client.get("/api/v1/state").json()
        client.post("/api/v1/alarms/1/ack")
        assert feed.receive_json()["alarms"][0]["state"] == "acknowledged"


def test_a_trend_shows_a_gap_as_null(client):
    trend = client.get("/api/v1/trend", params={"name": "FM"}).json()
    sent = reference_rows("cruise-noisy-probe")[:, 1].tolist()
    assert trend["values"] == [*sent[:100], None, *sent[101:]]
    assert trend["limits"][-1] == pytest.approx(4.552208393)
    result = client.get("/api/v1/trend", params={"name": "SFC", "kind": "result"}).json()
    assert (result["values"][-1], result["limits"][-1]) == pytest.approx((0.7527, 2.08), abs=1e-3)
    steady = client.get("/api/v1/trend", params={"name": "N2", "kind": "steadiness"}).json()
    assert np.abs(steady["values"]).max() == pytest.approx(0.04636799992)
    assert client.get("/api/v1/trend", params={"name": "SFC"}).status_code == 404


@pytest.mark.parametrize(
    "headers",
    [
        {"host": "elsewhere.example"},
        {"host": "127.0.0.1.elsewhere.example:8000"},
        {"host": "elsewhere.example", "origin": "http://elsewhere.example"},
        {"origin": "http://elsewhere.example"},
        {"origin": "http://127.0.0.1:9999"},
        {"origin": "null"},
    ],
)
def test_another_site_can_neither_read_nor_command(client, headers):
    assert client.get("/api/v1/state", headers=headers).status_code == 403
    assert client.post("/api/v1/alarms/1/ack", headers=headers).status_code == 403
    with pytest.raises(WebSocketDisconnect), client.websocket_connect(LIVE, headers=headers):
        pass
    assert client.get("/api/v1/state").json()["alarms"][0]["state"] == "unacknowledged"


@pytest.mark.parametrize("host", ["localhost:8000", "[::1]:8000", "127.0.0.1"])
def test_loopback_is_accepted_under_any_of_its_names(client, host):
    headers = {"host": host, "origin": f"http://{host}"}
    assert "/api/v1/state" in client.get("/openapi.json", headers=headers).json()["paths"]
