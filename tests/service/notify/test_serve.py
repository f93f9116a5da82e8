"""The real service, with a webhook that fails once and a broker."""

import re

from service.demo import free_ports
from tests.service.notify.conftest import SECRET
from tests.support.cells import write_cell
from tests.support.processes import wait_for


def test_a_result_goes_out_and_no_secret_is_kept(
    start, tmp_path, webhook, mosquitto, listen, monkeypatch
):
    monkeypatch.setenv("BROKER_PASSWORD", SECRET)
    toml = f"""
        sources.daq = {{ url = "tcp://127.0.0.1:{free_ports(1)[0]}", rate = 5 }}
        [notify]
        targets = ["HOOK"]
        [notify.mqtt]
        url = "mqtt://127.0.0.1:{mosquitto.port}/cell3"
        username = "cellwatch"
        password_env = "BROKER_PASSWORD"
    """
    webhook.statuses.append(500)
    heard = listen()
    service = start(
        "serve", write_cell(tmp_path, toml, "name,source,unit\nA,daq,kPa\n"), "--port", 0
    )
    service.http.post(f"{service.url}/api/v1/recordings", json={}, timeout=30).raise_for_status()
    state = service.state_where(lambda state: all(each["sent"] for each in state["notifications"]))
    assert webhook.posts[-1]["title"] == "cell: recording 1 is INCOMPLETE"
    assert "500" in state["notifications"][0]["last_error"]

    service.process.terminate()
    assert service.process.wait(60) == 0
    wait_for(lambda: heard[-1][1]["verdict"] == "offline")
    kept = [path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()]
    assert any(re.search(b"^SQLite.*BROKER_PASSWORD", each, re.DOTALL) for each in kept)
    assert "notifications to HOOK are failing" in service.output
    assert not any(SECRET.encode() in each for each in (*kept, repr([state, heard]).encode()))
