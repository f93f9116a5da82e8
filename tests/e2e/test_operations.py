"""The service as docs/deployment.md sets it up."""

import re
import shutil
import subprocess

import pytest

from service.runfile import open_run
from tests.e2e.callers import opened, stalled_upload
from tests.e2e.shift import Shift, verify
from tests.support.cells import ROOT
from tests.support.processes import CELLWATCH, run


def documented(pattern, program):
    if shutil.which(program) is None:
        pytest.skip(f"{program} is not installed")
    return re.search(pattern, (ROOT / "docs" / "deployment.md").read_text("utf-8"), re.S)[1]


def test_a_live_run_is_backed_up_and_sigterm_ends_it_whatever_clients_do(start, tmp_path):
    command = documented(r"\n *(sqlite3 .*?)\n", "sqlite3")
    with Shift(start, tmp_path) as shift:
        service = shift.serve()
        service.state_where(lambda state: state["window"]["frames"] >= 10)
        shift.post("/recordings").raise_for_status()
        (live,), copy = shift.runs.glob("*.sqlite"), tmp_path / "copy.sqlite"
        subprocess.run(["sh", "-c", f"run={live}; copy={copy}; {command}"], check=True)
        with stalled_upload(service), opened(service, "GET /"):
            assert shift.get("/healthz").status_code == 200
            assert shift.stop() == 0
    verify(copy)
    with open_run(copy) as stored:
        assert len(stored.frame_span()) >= 10
        assert [each.id for each in stored.recordings()] == [1]
    with open_run(live) as ended:
        assert ended.ended is not None
        assert None not in [each.ending for each in ended.recordings()]
    assert " ERROR " not in service.output


def test_systemd_accepts_the_unit(tmp_path):
    unit = documented(r"```ini\n(.*?)```", "systemd-analyze")
    path = tmp_path / "cellwatch@cell3.service"
    path.write_text(unit.replace("/opt/cellwatch/bin/cellwatch", str(CELLWATCH)))
    done = run("verify", path, program="systemd-analyze")
    assert done.returncode == 0
    assert path.name not in done.stderr  # a key that it does not know is only a warning
    flags = set(re.findall(r"--[a-z-]+", unit))
    assert flags <= set(re.findall(r"--[a-z-]+", run("serve", "--help").stdout))
