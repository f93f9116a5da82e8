import pytest

from acquisition.datafile import DataFile
from config.reading import ReadOptions
from tests.support.cells import cell_from

CELL = cell_from()


@pytest.fixture
def read(tmp_path):
    def read_file(text=None, cell=CELL, **options):
        if text is not None:
            (tmp_path / "data.csv").write_text(text, encoding="utf-8")
        data = DataFile(tmp_path / "data.csv", cell, ReadOptions(**options))
        return data, list(data.frames())

    return read_file
