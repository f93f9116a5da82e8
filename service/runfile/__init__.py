"""The run file: one SQLite database with a run's cell, its monitor's inputs, and their events."""

from service.runfile.reader import StoredRun, open_run

__all__ = ["StoredRun", "open_run"]
