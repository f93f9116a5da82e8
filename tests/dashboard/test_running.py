"""The running rule's commands over the API, and what the report makes of them."""

import numpy as np
import pytest

from service.report.posttest.pages import posttest_document
from service.runfile import open_run
from tests.service.report.reading import ragged_tables, section, tables
from tests.support.bench import Bench
from tests.support.cells import baseline_of
from tests.support.director import Director
from tests.support.engine import NO_LIMITS, P2, F, T, engine_cell, held, running


@pytest.fixture
def bench(tmp_path):
    with Bench(engine_cell(NO_LIMITS), tmp_path) as bench:
        yield bench


@pytest.fixture
def director(bench):
    with bench.client() as client:
        yield Director(client)


def test_only_sound_recordings_teach_and_a_new_preload_keeps_what_they_taught(bench, director):
    def keep(rows):
        bench.feed(rows)
        director.post("/recordings/keep")

    frozen = held(seed=9)
    frozen[:, F] = 1000
    for rows in (running([8000] * 20 + [10_000] * 20), frozen, *(held(seed=n) for n in range(4))):
        keep(rows)
    keep(held(frames=3, seed=8))  # nearly the same window again
    assert director.post("/baselines/learn", 409)["detail"].endswith("There are 4.")

    keep(held(frames=80, seed=4))
    assert director.post("/baselines/learn")["windows"] == 5
    director.post("/baselines/capture", seconds=20)
    bench.feed(held(0))
    director.post("/baselines/draft/accept")
    bench.feed(held(frames=50, seed=5))
    thrust = bench.state()["channels"]["F"]
    assert (thrust["reference"], thrust["s0"]) == ("learned", pytest.approx(0.1, rel=0.3))
    assert [each["learned"] for each in director.get("/baselines")] == [5, 5]


def test_a_profile_needs_a_steady_engine_and_a_rake(bench, director):
    bench.feed(held(0))
    director.post("/profiles/accept", 409, parameter="p", reason="A wake")
    bench.feed(held(frames=50))
    director.post("/profiles/accept", 404, parameter="f", reason="A wake")
    director.post("/profiles/withdraw", 404, parameter="p")
    (profile,) = director.post("/profiles/accept", parameter="p", reason="A wake")["profiles"]
    assert list(profile["places"]) == ["P1", "P2", "P3", "P4"]


def test_absolute_and_drift_limits_can_be_widened_and_the_report_says_so(tmp_path):
    rows = held(frames=120)
    rows[:, T] += 12 * np.resize([1, -1, -1, 1], len(rows))
    with Bench(engine_cell(), tmp_path) as bench, bench.client() as client:
        director = Director(client)
        for window in np.split(rows, 3)[:2]:
            bench.feed(window)
            assert director.post("/recordings/keep")["verdict"] == "invalid"
        limits = {"deviation": {"T": 15}, "drift": {"T": 4}}
        director.post(
            "/limits/widen", limits=limits, agreed_by=["The customer"], reason="It swirls"
        )
        bench.feed(rows[80:])
        assert director.post("/recordings/keep")["verdict"] == "valid"
    with open_run(tmp_path) as run:
        document = posttest_document(run, 0, {})
    assert tables(section(document, "Changes of limits and probes"))[0] == [
        ["T", "steadiness", "°C", "10", "15"],
        ["T", "drift", "°C/min", "3", "4"],
    ]
    assert ragged_tables(document) == []


def test_under_the_plain_rule_the_report_gives_the_rakes_advice_on_a_valid_recording(tmp_path):
    rows = held()
    rows[:, P2] += 2
    cell = engine_cell({"running": "plain"})
    with Bench(cell, tmp_path, baseline_of(*[9] * 7)) as bench, bench.client() as client:
        bench.feed(rows)
        assert Director(client).post("/recordings/keep")["verdict"] == "valid"
    with open_run(tmp_path) as run:
        blocks = section(posttest_document(run, 0, {}), "Recordings")
    assert any("P2 reads 2 kPa above its mates" in getattr(each, "text", "") for each in blocks)


def test_the_report_counts_a_probe_that_fails_its_rake_among_the_failing_channels(tmp_path):
    rows = held()
    rows[:, P2] += 2
    with Bench(engine_cell(), tmp_path) as bench, bench.client() as client:
        bench.feed(rows)
        Director(client).post("/recordings/keep")
    with open_run(tmp_path) as run:
        _, channels, _ = tables(section(posttest_document(run, 0, {}), "Recordings"))
    assert [(row[0], row[-1]) for row in channels if "passes" not in row[-1]] == [
        ("P2", "✗ fails: Rakes")
    ]
