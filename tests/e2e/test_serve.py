"""`serve` and `simulate` as separate processes."""

import csv
import json
import re
import sys

import pytest
from typer.testing import CliRunner
from websockets.sync.client import connect

from service.cli.main import app
from service.demo import free_ports
from tests.e2e.callers import port_of
from tests.e2e.shift import reference_at
from tests.support.cells import REFERENCE, ROOT, reasons_of, write_cell
from tests.support.processes import run, wait_for


def serve_and_simulate(start, cell, scenario):
    baseline = REFERENCE / "preload.csv"
    service = start("serve", cell, "--port", 0, "--baseline", baseline, "--point", "cruise")
    simulator = start("simulate", cell, "--point", "cruise", "--scenario", scenario, "--speed", 20)
    return service, simulator


def export(folder):
    done = CliRunner().invoke(app, ["export", str(folder / "runs"), "-o", str(folder / "out.csv")])
    assert done.exit_code == 0, done.exception
    with (folder / "out.csv").open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def test_zeromq_and_mqtt_mix_freely(start, tmp_path, mosquitto):
    broker, shared = f"mqtt://127.0.0.1:{mosquitto.port}", f"tcp://localhost:{free_ports(1)[0]}"
    cell = reference_at(tmp_path, [f"{broker}/vxi", shared, shared, f"{broker}/cell/ex1048"])
    service, _ = serve_and_simulate(start, cell, "frozen-channel")
    state = service.state_where(lambda state: reasons_of(state) == {("frozen", "FM")})
    assert all(each["live"] and not each["rejected"] for each in state["sources"].values())


def test_the_export_of_a_live_then_killed_run_has_the_numbers_that_were_shown(start, tmp_path):
    service, simulator = serve_and_simulate(start, reference_at(tmp_path), "steady")
    shown = service.state_where(lambda s: s["verdict"] == "valid" and s["window"]["end"] % 1 == 0)
    simulator.process.kill()

    def moment():
        rows = export(tmp_path)
        return {row["name"]: row for row in rows if float(row["time"]) == shown["window"]["end"]}

    while_running = wait_for(moment)
    service.process.kill()
    service.process.wait()
    for name in ("cell.toml", "channels.csv"):
        (tmp_path / name).unlink()
    assert moment() == while_running
    assert while_running["SFC"]["verdict"] == "valid"
    # An export adds the same frames in another order, which can move the last digit.
    exported = [float(while_running["SFC"]["error_limit"]), float(while_running["FM"]["S"])]
    live = [shown["results"]["SFC"]["error_limit"], shown["channels"]["FM"]["s"]]
    assert exported == pytest.approx(live, rel=1e-10)


def test_with_no_data_the_feed_goes_on_and_a_taken_port_is_refused(start, tmp_path):
    cell = reference_at(tmp_path)
    service = start("serve", cell, "--port", 0)
    with connect(f"ws{service.url[4:]}/api/v1/live", proxy=None, open_timeout=60) as feed:
        assert [json.loads(feed.recv(30))["verdict"] for _ in range(3)] == ["incomplete"] * 3
    second = run("serve", cell, "--port", port_of(service), cwd=tmp_path)
    assert second.returncode == 2
    assert "Choose another with --port" in second.stderr
    assert len(list(tmp_path.glob("runs/*.sqlite"))) == 1


def test_the_publisher_in_the_docs_is_heard(start, tmp_path):
    page = (ROOT / "docs" / "connecting-a-daq.md").read_text(encoding="utf-8")
    page = page.replace("5601", str(*free_ports(1)))
    toml, table, script = (
        re.search(f"```{x}\n(.*?)```", page, re.S)[1] for x in ("toml", "csv", "python")
    )
    assert len(script.splitlines()) <= 10
    (tmp_path / "publish.py").write_text(script)
    service = start("serve", write_cell(tmp_path, toml, table), "--port", 0)
    start("publish.py", program=sys.executable)
    state = service.state_where(lambda state: state["channels"]["FM"]["n"] >= 5)
    assert 2250 < state["channels"]["FM"]["mean"] < 2290
    assert state["sources"]["daq"]["rejected"] == 0
