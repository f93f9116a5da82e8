"""Learning from a run's recordings, and accepting a profile, over the API."""

import pytest

from tests.support.bench import Bench
from tests.support.director import Director
from tests.support.engine import NO_LIMITS, F, engine_cell, held, running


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
