"""The running rule from the page, and a check that only a test defines."""

import csv
import sys

from playwright.sync_api import expect

from tests.e2e import added_check
from tests.e2e.screen import Screen
from tests.e2e.stand import Stand
from tests.support.cells import edited
from tests.support.engine import P2, TABLE, TOML, F, held, running
from tests.support.processes import run, wait_for


def download(stand, path, **query):
    url = f"{stand.url}/api/v1/runs/{stand.service.state()['run']['file']}/{path}"
    return stand.service.http.get(url, params=query).raise_for_status().text


def test_from_a_stopped_engine_to_a_learned_reference_and_a_profile(page, start, tmp_path):
    toml = edited(TOML, {'unit = "N", limit = "2 %"': 'unit = "N"'})  # so F has no reference
    with Stand(start, tmp_path, toml, TABLE) as stand:
        screen = Screen(page, stand.url)
        stand.feed(held(0))
        screen.shows("#headline", "Engine stopped.")
        stand.feed(running([6000, 8000, *[10_000] * 20]))
        screen.shows("#headline", "the move leaves the window in about 10 s")
        expect(page.locator("#view-live .gauge[data-state=fail]")).to_have_count(0)
        for seed in range(1, 6):
            stand.feed(held(seed=seed))
            stand.post("/recordings/keep")
        screen.shows("#advice", "press Learn under Baseline")

        screen.visit("baseline")
        screen.press("Learn from the recordings")
        screen.shows("dialog", "Learned from 5 steady windows")
        screen.press("Close")
        screen.visit("live")
        rows = held(seed=6)
        rows[:, P2] += 2
        stand.feed(rows)
        screen.shows("#headline", "P2 reads 2 kPa above its mates.")
        expect(page.locator("#channels [data-state=fail]")).to_have_count(1)
        expect(page.locator("#channels .tag")).to_have_text(["", *["learned"] * 5, ""])
        screen.press("Accept profile…")
        screen.submit("Accept", Reason="The wake of a strut")
        screen.shows("#headline", "Both levels pass.")
        screen.press("Keep last window")
        screen.shows("#last-recording", "Attempt 6 valid")
        screen.visit("points")
        screen.press("Withdraw")
        screen.submit("Withdraw")
        screen.shows("#headline", "P2 reads")

        report = download(stand, "report")
        for words in (
            "S/S0",
            "References: learned 5",
            "The wake of a strut",
            "accepted rake profile",
        ):
            assert words in report
    assert "0 differences" in run("replay", "--verify", tmp_path / "runs").stdout


def test_an_added_check_reaches_everything_without_being_named(page, start, tmp_path):
    def start_with_check(*args):
        return start(added_check.__file__, *args, program=sys.executable)

    with Stand(start_with_check, tmp_path, TOML, TABLE) as stand:
        screen = Screen(page, stand.url)
        assert stand.feed(held(frames=80))["verdict"] == "valid"
        stand.post("/recordings")
        rows = held(frames=12, seed=1)
        rows[3, F] = 1051
        state = stand.feed(rows)

        message = "<b>stand</b> fails the check overload, with 1051 N against a limit of 1050 N."
        assert message in [reason["message"] for reason in state["reasons"]]
        assert "overload" in [alarm["check"] for alarm in state["alarms"]]
        recording = wait_for(
            lambda: (last := stand.service.state()["recording"])["verdict"] and last
        )
        assert (recording["ending"], recording["frames"], recording["headline"]) == (
            "early",
            4,
            message,
        )
        screen.shows("#other-checks [data-state=fail]", "overload")
        for what in ("statistics", "recordings"):
            table = csv.DictReader(
                download(stand, "export", what=what).lstrip("\ufeff").splitlines()
            )
            last = [row for row in table if row["kind"] == "overload"][-1]
            assert (float(last["value"]), float(last["limit"]), last["pass"]) == (
                1051,
                1050,
                "false",
            )
        assert "&lt;b&gt;stand&lt;/b&gt;</td>" in download(stand, "report")
