import sqlite3
from contextlib import closing

import numpy as np
import pytest

from acquisition.frames import Frames
from service.runfile import open_run
from service.runfile.writer import Entry, RunFile
from tests.support.cells import cell_from


@pytest.mark.parametrize(
    ("most", "size"), [(0, 1), (255, 1), (256, 2), (65_535, 2), (65_536, 4), (2**32 - 1, 4)]
)
def test_counts_of_samples_are_stored_whole_in_the_fewest_bytes(tmp_path, most, size):
    samples = np.array([[0, most], [most // 2, 0]], np.uint32)
    file = RunFile.create(tmp_path, cell_from())
    file.write([Entry(1, Frames(0, np.ones((2, 2)), samples), (), 0)])
    file.close(ended=True)
    with closing(sqlite3.connect(file.path)) as db:
        (stored,) = db.execute("SELECT samples FROM frames").fetchone()
    assert stored == b"".join(int(n).to_bytes(size, "little") for n in samples.flat)
    with open_run(tmp_path) as run:
        (frames,) = run.inputs()
    np.testing.assert_array_equal(frames.samples, samples, strict=True)
