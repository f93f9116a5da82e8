"""A disk that fills up. SQLite's own limit on pages gives the very error that a full one does."""

from contextlib import suppress

import pytest

from dashboard.port import NotStoredError
from service.runfile import open_run
from service.runfile.verify import audit_run
from tests.support.bench import Bench
from tests.support.cells import reference_baseline, reference_rows
from tests.support.director import Director

STEADY = reference_rows("cruise-steady")


@pytest.fixture
def bench(reference, tmp_path):
    with Bench(reference, tmp_path, reference_baseline(), "cruise") as bench:
        bench.save()
        yield bench


def set_room(bench, pages):
    bench.file._db.execute(f"PRAGMA max_page_count = {pages}")


def try_saving(bench):
    with suppress(NotStoredError):
        bench.save()
    bench.wait(0.5)
    return bench.state()


def test_a_recording_is_not_reported_until_the_disk_has_taken_it(bench):
    with bench.client() as client:
        Director(client).post("/recordings")
    set_room(bench, 1)
    bench.feed(STEADY)
    state = try_saving(bench)
    assert (state["verdict"], state["recording"]["verdict"]) == ("valid", None)
    assert "disk is full" in state["run"]["error"]
    assert [(a["subject"], a["sounding"]) for a in state["alarms"]] == [("failing", True)]
    set_room(bench, 10**6)
    assert try_saving(bench)["recording"]["verdict"] == "valid"
    with open_run(bench.file.path) as run:
        assert (len(run.frame_span()), run.gaps()) == (300, [])


def test_frames_that_could_not_wait_are_a_marked_gap_and_in_no_recording(bench, monkeypatch):
    monkeypatch.setattr("service.live.scribe._MOST_QUEUED_VALUES", 34 * 100 - 1)
    with bench.client() as client:
        director = Director(client)
        director.post("/recordings")
        set_room(bench, 1)
        bench.feed(STEADY)
        set_room(bench, 10**6)
        state = try_saving(bench)
        assert (state["recording"]["ending"], state["run"]["unsaved_frames"]) == ("cut_off", 200)
        assert "lost before" in director.post("/recordings/keep", 409)["detail"]
        director.post("/recordings")
        for part in range(0, 300, 50):
            bench.feed(STEADY[part : part + 50])
            bench.save()
    with open_run(bench.file.path) as run:
        assert sum(gap.count for _, gap in run.gaps()) == 200
        assert [each.verdict for each in run.recordings()] == ["incomplete", "valid"]
        audit = audit_run(run)
    assert (audit.differences, audit.checked["recording"]) == ([], 4)
    assert audit.unchecked > 0


def test_a_run_file_that_was_deleted_is_not_taken_for_written(bench):
    bench.file.path.unlink()
    assert "No such file" in try_saving(bench)["run"]["error"]


def test_a_disk_with_room_for_a_part_of_the_backlog_takes_that_part(bench, monkeypatch):
    monkeypatch.setattr("service.live.scribe._PART_VALUES", 34 * 10)
    set_room(bench, bench.file._db.execute("PRAGMA page_count").fetchone()[0] + 10)
    bench.feed(STEADY)
    assert "disk is full" in try_saving(bench)["run"]["error"]
    with open_run(bench.file.path) as run:
        assert 10 <= len(run.frame_span()) < 300
