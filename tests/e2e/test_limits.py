"""A cell beyond the limits is refused by the real command, under caps on memory and time."""

import shutil

import pytest

from tests.support.cells import write_cell
from tests.support.processes import CELLWATCH, run

CAPS = ("--data=1000000000", "--cpu=30")  # bytes; s of processor time


@pytest.mark.parametrize(
    ("channels", "window", "cause"),
    [
        (1_000_000, "", "channels.csv, line 20002: a cell may have at most 20000 channels."),
        (3, "seconds = 86400\nframe_rate = 1000", "line 2, window.seconds: 86400 s at 1000 Hz"),
    ],
)
def test_too_many_channels_or_too_long_a_window_is_refused(tmp_path, channels, window, cause):
    if not shutil.which("prlimit"):
        pytest.skip("prlimit is not installed")
    table = "name,source,unit\n" + "".join(f"c{number},d,V\n" for number in range(channels))
    cell = write_cell(tmp_path, f"[window]\n{window}", table)
    done = run(
        *CAPS,
        CELLWATCH,
        "serve",
        cell,
        "--port",
        0,
        cwd=tmp_path,
        program="prlimit",
        env={"OPENBLAS_NUM_THREADS": "1"},
    )
    assert (done.returncode, cause in done.stderr) == (2, True), done.stderr
    assert not (tmp_path / "runs").exists()
