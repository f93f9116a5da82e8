import errno
from pathlib import Path

import pytest

from config.errors import InputError
from tests.laboratory.support import write
from tests.support.commands import cellwatch


def test_a_disk_that_fills_leaves_the_old_files_as_they_were(tmp_path, monkeypatch):
    write(tmp_path / "cell.toml", "# mine")
    write_text = Path.write_text

    def filling(path, *args):
        if "channels.csv" in path.name:
            raise OSError(errno.ENOSPC, "")
        write_text(path, *args)

    monkeypatch.setattr(Path, "write_text", filling)
    with pytest.raises(InputError, match=r"channels\.csv: cannot be written"):
        cellwatch("init", tmp_path, "--force")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"cell.toml": "# mine"}
