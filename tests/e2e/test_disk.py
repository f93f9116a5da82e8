"""The real process on a disk that fills or hangs, or whose files are moved from under it."""

import resource
import shutil

import pytest

from service.runfile import open_run
from tests.e2e.plant import RATE
from tests.e2e.sabotage import sabotaged
from tests.e2e.shift import WINDOW, Shift
from tests.support.processes import wait_for

FULL = 2**14  # bytes: too few for the run file, and enough for what the service prints


@pytest.fixture
def shift(start, tmp_path):
    with Shift(start, tmp_path) as shift:
        shift.serve()
        shift.valid()
        yield shift


def set_room(shift, size):
    """No file of the service's may be written beyond this size."""
    limits = (size, resource.RLIM_INFINITY)
    resource.prlimit(shift.service.process.pid, resource.RLIMIT_FSIZE, limits)


def alarms_of(state):
    return {alarm["subject"]: alarm["message"] for alarm in state["alarms"]}


def failing(shift):
    return shift.service.state_where(lambda s: s["run"]["error"] and "failing" in alarms_of(s))


def recovered(shift):
    return shift.service.state_where(lambda state: not state["run"]["error"])


def test_monitoring_goes_on_while_the_disk_is_full_and_nothing_is_called_kept(shift):
    set_room(shift, FULL)
    before = failing(shift)
    assert shift.get("/healthz").status_code == 503
    reply = shift.post("/recordings/keep")
    assert (reply.status_code, "not saved yet" in reply.json()["detail"]) == (503, True)
    state = shift.service.state_where(lambda s: s["window"]["end"] > before["window"]["end"] + 1)
    assert (state["verdict"], state["recording"]["verdict"]) == ("valid", None)
    assert [each["verdict"] for each in shift.get("/api/v1/recordings").json()] == [None]

    set_room(shift, resource.RLIM_INFINITY)
    assert recovered(shift)["recording"]["verdict"] == "valid"
    assert shift.get("/healthz").status_code == 200

    set_room(shift, FULL)
    failing(shift)
    assert shift.post("/recordings").status_code == 503
    assert shift.stop() == 3
    assert "lacks its last" in shift.service.output
    with open_run(shift.runs) as stored:
        assert (stored.ended, stored.gaps()) == (None, [])
        assert [each.verdict for each in stored.recordings()] == ["valid"]
    shift.verify()


def test_a_disk_runs_low_then_hangs_until_the_backlog_overflows(start, tmp_path):
    room = 2 * WINDOW * RATE  # frames, each of which counts as 32 values
    limits = (f"service.live.scribe._MOST_QUEUED_VALUES={32 * room}",)
    with Shift(sabotaged(start, *limits), tmp_path) as shift:
        service = shift.serve()
        assert "low" not in alarms_of(shift.valid())
        (tmp_path / "free").write_text("499000000")
        state = service.state_where(lambda state: "low" in alarms_of(state))
        assert alarms_of(state)["low"] == "The disk that holds the run file is nearly full."
        assert (state["verdict"], shift.get("/healthz").status_code) == ("valid", 200)

        (tmp_path / "hang").touch()
        reply = shift.post("/recordings")
        assert (reply.status_code, "has not answered" in reply.json()["detail"]) == (503, True)
        assert failing(shift)["recording"]["verdict"] is None
        assert shift.get("/healthz").status_code == 503
        state = service.state_where(lambda state: state["run"]["unsaved_frames"] > RATE)
        assert state["verdict"] == "valid"
        assert "lost before" in shift.post("/recordings/keep").json()["detail"]
        assert shift.post("/recordings").status_code == 503
        service.state_where(lambda state: state["recording"]["ending"] == "cut_off")

        (tmp_path / "hang").unlink()
        lost = recovered(shift)["run"]["unsaved_frames"]
        wait_for(lambda: shift.post("/recordings/keep").is_success)
        assert shift.stop() == 0
    with open_run(shift.runs) as stored:
        assert sum(gap.count for _, gap in stored.gaps()) >= lost
        assert [each.verdict for each in stored.recordings()][1:] == ["incomplete", "valid"]
    shift.verify()


def test_a_run_file_that_is_moved_replaced_or_robbed_of_its_log_loses_nothing(shift):
    (path,) = shift.runs.glob("*.sqlite")
    away = path.rename(shift.folder / "away")
    failing(shift)
    shutil.copy(away, path)
    assert "another file has taken its place" in shift.post("/alarms/silence").json()["detail"]
    away.replace(path)
    recovered(shift)

    for end in ("shm", "wal"):  # once the log has gone, the service makes both anew
        path.with_suffix(f".sqlite-{end}").unlink()
    assert shift.post("/recordings/keep").status_code == 200
    shift.kill()
    with open_run(path) as stored:
        assert [each.verdict for each in stored.recordings()] == ["valid"]
    shift.verify()
