"""The real process on a disk that fills, or whose files are moved from under it."""

import shutil

import pytest

from service.runfile import open_run
from tests.e2e.shift import Shift

resource = pytest.importorskip("resource")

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


def failing(shift):
    def has_alarm(state):
        return any(alarm["subject"] == "failing" for alarm in state["alarms"])

    return shift.service.state_where(lambda state: state["run"]["error"] and has_alarm(state))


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
    assert shift.post("/recordings").status_code == 503
    assert shift.stop() == 3
    assert "lacks its last" in shift.service.output
    with open_run(shift.runs) as stored:
        assert (stored.ended, stored.gaps()) == (None, [])
        assert [each.verdict for each in stored.recordings()] == ["valid"]
    shift.verify()


def test_a_run_file_that_is_moved_replaced_or_robbed_of_its_log_loses_nothing(shift):
    (path,) = shift.runs.glob("*.sqlite")
    away = path.rename(shift.folder / "away")
    failing(shift)
    shutil.copy(away, path)
    assert "another file has taken its place" in shift.post("/alarms/silence").json()["detail"]
    away.replace(path)
    recovered(shift)

    for end in ("wal", "shm"):
        path.with_suffix(f".sqlite-{end}").unlink()
    assert shift.post("/recordings/keep").status_code == 200
    shift.kill()
    with open_run(path) as stored:
        assert [each.verdict for each in stored.recordings()] == ["valid"]
    shift.verify()
