"""Whether a start carries the folder's last run on."""

from pathlib import Path

from config.cell import Cell
from config.errors import InputError
from monitors.monitor import Monitor
from service.runfile import open_run
from service.runfile.folder import run_paths
from service.runfile.recall import restore_monitor
from service.runfile.schema import files_of

_MOST_CHECKED_BYTES = 2**30  # reading all of a larger file would keep a running test waiting


def unfinished_run(folder: Path, cell: Cell) -> tuple[Path, Monitor] | None:
    """The last run and its monitor, if that run was of this very cell and did not end cleanly."""
    if not run_paths(folder):
        return None
    try:
        with open_run(folder) as run:
            # One that was killed before its first write has not even its point and baseline.
            if run.ended is not None or next(run.commands(), None) is None:
                return None
            stored = {role: file.text for role, file in run.files.items()}
            texts = {role: file.text for role, file in files_of(cell).items()}
            if stored != texts or run.cell.gating_columns != cell.gating_columns:
                print(
                    f"{run.path} did not end cleanly, but its cell file differs. Starting afresh."
                )
                return None
            if run.path.stat().st_size <= _MOST_CHECKED_BYTES:
                run.check_pages()
            return run.path, restore_monitor(run)
    except InputError as error:
        raise InputError(
            f"{error}\nIt is left as it is. --new-run starts a run beside it."
        ) from None
