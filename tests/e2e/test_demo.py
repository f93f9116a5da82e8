"""The demo, as a newcomer meets it."""

import signal
import sys

import pytest
from playwright.sync_api import expect

from tests.support.processes import run, wait_for

OVERFLOWING = """() =>
    [...document.querySelectorAll("html, #view-live .scroll, #channels, #banner, #moment")]
    .filter((each) => each.scrollHeight > each.clientHeight || each.scrollWidth > each.clientWidth)
    .map((each) => each.id || each.className || each.tagName)"""


def hold_the_first_fault(demo):
    """The demo runs in real time. Injected again, the tour's fault stays as long as is needed."""
    url = f"{demo.url}/api/v1/demo/faults"

    def active():
        faults = demo.http.get(url, timeout=60).json()["faults"]
        return [each["scenario"] for each in faults if each["active"]]

    assert wait_for(active, 180) == ["noisy-probe"]
    demo.http.post(url, json={"scenario": "noisy-probe"}, timeout=60).raise_for_status()


def test_from_the_first_fault_to_an_acknowledged_alarm(page, start):
    demo = start("demo", "--port", 0)
    page.goto(demo.url, wait_until="commit")
    hold_the_first_fault(demo)
    expect(page.locator("#channels .gauge")).to_have_count(34)
    expect(page.locator("#results .gauge").first).to_contain_text("kg/s")
    expect(page.locator("#verdict")).to_have_text("invalid")
    expect(page.locator("#headline")).to_contain_text("PT0_3 ")
    expect(page.locator("#channels [data-state=fail] .name")).to_contain_text(["PT0_3"])
    expect(page.locator("#provisional")).to_be_visible()
    expect(page.locator("#trend-title")).to_have_text("PT0_3")
    expect(page.locator("#values-chart path.js-line")).to_have_count(1)
    assert page.evaluate(OVERFLOWING) == []
    page.set_viewport_size({"width": 1366, "height": 768})
    assert page.evaluate(OVERFLOWING) == []

    alarm = page.locator("#alarm-list li", has_text="PT0_3")
    expect(alarm).to_have_attribute("data-alarm", "unacknowledged")
    alarm.get_by_role("button", name="Acknowledge").press("Enter")
    expect(alarm).to_have_attribute("data-alarm", "acknowledged")
    state = demo.state()
    assert {each["subject"]: each["state"] for each in state["alarms"]}["PT0_3"] == "acknowledged"
    assert state["verdict"] == "invalid"

    page.locator('nav a[href="#runs"]').click()
    expect(page.locator("#moment path.js-line")).to_have_count(1)
    assert page.evaluate(OVERFLOWING) == []
    page.locator('nav a[href="#live"]').click()

    page.get_by_role("button", name="Faults").click()
    page.get_by_role("button", name="Clear all faults").click()
    page.get_by_role("button", name="Dead source").click()
    expect(page.locator("#alarm-list")).to_contain_text("Source ex1048 is silent.")


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send Ctrl-C to one process")
@pytest.mark.parametrize("transport", ["zmq", "mqtt"])
def test_it_turns_valid_over_real_sockets_and_ctrl_c_ends_it_cleanly(start, tmp_path, transport):
    demo = start("demo", "--port", 0, "--transport", transport)
    state = demo.state_where(lambda state: state["verdict"] == "valid")
    assert {(each["live"], each["rejected"]) for each in state["sources"].values()} == {(True, 0)}
    demo.process.send_signal(signal.SIGINT)
    assert demo.process.wait(30) == 0
    assert len(demo.output.splitlines()) == 2
    assert [path.suffix for path in (tmp_path / "runs").glob("run-*")] == [".sqlite"]
    assert run("export", "runs", "-o", "out.csv", "--every", 10, cwd=tmp_path).returncode == 0
    assert '"cruise","result","SFC"' in (tmp_path / "out.csv").read_text()
