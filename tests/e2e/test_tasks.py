"""The real process when one of its parts dies or hangs."""

import pytest
from playwright.sync_api import expect

from service.runfile import open_run
from tests.e2e.sabotage import sabotaged
from tests.e2e.shift import Shift
from tests.service.notify.conftest import Webhook
from tests.support.processes import Product


@pytest.fixture
def doomed(tmp_path, request):
    """Unlike any other, this service is meant to log a traceback. In CI it does not linger."""

    def start(*args, program):
        return Product(args, tmp_path, program)

    haste = [] if request.node.get_closest_marker("soak") else ["service.live.serve._LINGER=1"]
    with Shift(sabotaged(start, *haste), tmp_path) as shift:
        shift.serve()
        yield shift
        shift.service.http.close()
        shift.kill()


@pytest.mark.parametrize(
    ("task", "how"),
    [
        ("monitor", "error"),
        pytest.param("sources", "cancellation", marks=pytest.mark.soak),
        pytest.param("run file", "error", marks=pytest.mark.soak),
        pytest.param("notifications", "return", marks=pytest.mark.soak),
    ],
)
def test_a_dead_task_takes_the_verdict_down_and_ends_the_process(doomed, page, task, how):
    page.goto(doomed.service.url)
    expect(page.locator("#verdict")).to_have_text("valid")
    (doomed.folder / task).write_text(how)
    assert doomed.service.state_where(lambda state: state["fault"])["verdict"] == "incomplete"
    assert doomed.get("/healthz").status_code == 503
    assert "failed" in doomed.post("/recordings").json()["detail"]
    expect(page.locator("body")).to_contain_text(f"failed inside ({task})")
    assert page.locator("#verdict").text_content() != "valid"
    (doomed.folder / task).unlink()
    assert doomed.service.process.wait(60) == 3
    assert f"The {task} task has died" in doomed.service.output
    with open_run(doomed.runs) as stored:
        assert stored.ended is None
    doomed.verify()


@pytest.mark.soak
def test_a_dead_web_server_greys_the_page_and_ends_the_process(doomed, page):
    page.goto(doomed.service.url)
    expect(page.locator("#verdict")).to_have_text("valid")
    (doomed.folder / "web server").write_text("error")
    expect(page.locator("#verdict")).to_have_text("no feed")
    (doomed.folder / "web server").unlink()
    assert doomed.service.process.wait(60) == 3
    doomed.verify()


def test_hanging_notification_targets_hold_up_no_frame_no_write_and_no_stop(
    start, tmp_path, monkeypatch
):
    """There are more of them than the event loop has threads to lend."""
    names = [f"HOOK_{number}" for number in range(40)]
    with Webhook() as hook, Shift(start, tmp_path, f"notify.targets = {names}") as shift:
        hook.answering.clear()
        for name in names:
            monkeypatch.setenv(name, f"{hook.url}?rto=600")
        shift.serve()
        shift.valid()
        shift.post("/recordings/keep").raise_for_status()
        hook.received(len(names))
        shift.post("/recordings").raise_for_status()
        state = shift.service.state_where(lambda state: state["recording"]["verdict"])
        assert (state["recording"]["id"], state["recording"]["verdict"]) == (2, "valid")
        assert not any(target["sent"] for target in state["notifications"])
        assert shift.stop() == 0
        shift.verify()
