"""What is beyond the limits is refused by the real command, under caps on memory and time."""

import shutil
import zipfile

import openpyxl
import pytest

from tests.e2e.shift import reference_at
from tests.support.cells import write_cell
from tests.support.processes import CELLWATCH, run

CAPS = ("--data=1000000000", "--cpu=30")  # bytes; s of processor time


def refusal_of(folder, cell, *options):
    if not shutil.which("prlimit"):
        pytest.skip("prlimit is not installed")
    command = (*CAPS, CELLWATCH, "serve", cell, "--port", 0, *options)
    done = run(*command, cwd=folder, program="prlimit", env={"OPENBLAS_NUM_THREADS": "1"})
    assert done.returncode == 2, done.stderr
    assert not list(folder.glob("runs/*.sqlite"))
    return done.stderr


@pytest.mark.parametrize(
    ("channels", "window", "cause"),
    [
        (200_000, "", "channels.csv, line 20002: a cell may have at most 20000 channels."),
        (3, "seconds = 86400\nframe_rate = 1000", "line 2, window.seconds: 86400 s at 1000 Hz"),
    ],
)
def test_too_many_channels_or_too_long_a_window_is_refused(tmp_path, channels, window, cause):
    table = "name,source,unit\n" + "".join(f"c{number},d,V\n" for number in range(channels))
    assert cause in refusal_of(tmp_path, write_cell(tmp_path, f"[window]\n{window}", table))


def test_a_workbook_that_unpacks_hugely_is_refused(tmp_path):
    openpyxl.Workbook().save(path := tmp_path / "preload.xlsx")
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", b"<si/>" * 2**23)
    assert "unpacks to 40 MB" in refusal_of(tmp_path, reference_at(tmp_path), "--baseline", path)
