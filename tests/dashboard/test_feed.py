import numpy as np
import pytest
from fastapi import WebSocketDisconnect

from dashboard import feed
from dashboard.focus import Focus
from tests.support.bench import Bench
from tests.support.cells import baseline_of, cell_from

LIVE = "ws://127.0.0.1:8000/api/v1/live"
TABLE = "name,source,unit\n" + "".join(f"C{n},daq,V\n" for n in range(2000))


@pytest.fixture
def bench(tmp_path):
    """The scatter rises with a channel's number, and those from C1000 on fail."""
    cell = cell_from("[window]\nframe_rate = 1\nseconds = 4\nmin_frames = 4", TABLE)
    with Bench(cell, tmp_path, baseline_of(*[999.5 / 1.1 * np.sqrt(4 / 3)] * 2000)) as bench:
        bench.feed(np.outer((-1.0) ** np.arange(8), np.arange(2000)) + [[0.01], [0]] * 4)
        yield bench


def test_a_client_gets_the_channels_that_it_shows_and_every_alarm(bench):
    with bench.client() as client, client.websocket_connect(f"{LIVE}?channels=3") as socket:
        state = socket.receive_json()
        assert list(state["channels"]) == ["C1999", "C1998", "C1997"]
        assert (len(state["reasons"]), len(state["alarms"])) == (50, 1000)
        assert state["gating"] == {"count": 2000, "passing": 1000}
        socket.send_text("ping")
        socket.send_json({"channels": 2, "order": "group", "search": "c17"})
        while len(state["channels"]) == 3:
            client.post("/api/v1/alarms/silence")
            state = socket.receive_json()
        whole = client.get("/api/v1/state").json()
    assert state["channels"] == {name: whole["channels"][name] for name in ("C17", "C170")}
    assert (len(whole["channels"]), len(whole["reasons"])) == (2000, 1000)


def test_a_client_with_a_focus_gets_the_alarms_only_when_they_change(bench):
    with (
        bench.client() as client,
        client.websocket_connect(f"{LIVE}?channels=0") as focused,
        client.websocket_connect(LIVE) as whole,
    ):
        assert all(alarm["sounding"] for alarm in focused.receive_json()["alarms"])
        whole.receive_json()
        client.post("/api/v1/standby", json={"standby": False})
        assert "alarms" not in focused.receive_json()
        assert len(whole.receive_json()["alarms"]) == 1000
        client.post("/api/v1/alarms/silence")
        while "alarms" not in (state := focused.receive_json()):
            pass
    assert [alarm["sounding"] for alarm in state["alarms"]] == [False] * 1000


def test_a_focus_that_makes_no_sense_closes_the_socket_with_a_reason(bench):
    with bench.client() as client, client.websocket_connect(f"{LIVE}?channels=-1") as socket:
        with pytest.raises(WebSocketDisconnect) as closed:
            socket.receive_json()
        assert closed.value.code == 1003


def test_nothing_is_serialised_for_nobody_and_a_state_once_for_all(bench, monkeypatch):
    serialised, to_json = [], feed.to_json
    monkeypatch.setattr(feed, "to_json", lambda *args: serialised.append(1) or to_json(*args))
    shared = feed.Feed(bench.service)
    bench.wait(0.5)
    assert serialised == []
    for _ in range(2):
        bench.wait(0.5)
        assert len({shared.state_json("en", Focus(100)) for _ in range(20)}) == 1
    assert len(serialised) == 1 + 2  # the alarms, which did not change, and two states


def test_a_few_states_go_at_once_and_a_flood_at_twenty_a_second():
    pace, now, sent = feed.Pace(), 100.0, []
    for _ in range(23):
        sent.append(now)
        now += pace.pause(now)
    assert sent == pytest.approx([100, 100, *np.linspace(100, 101, 21)])
    assert [pace.pause(200.0) for _ in range(3)] == pytest.approx([0, 0, 0.05])
