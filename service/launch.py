"""The `cellwatch` entry point."""

import gc
import io
import sys
from pathlib import Path


def main() -> None:
    # Our packages have generic names, and a stray colon in PYTHONPATH is enough to put the
    # user's folder, with its own config.py, ahead of them.
    here = Path.cwd()
    if not Path(__file__).is_relative_to(here / "service"):
        sys.path[:] = [entry for entry in sys.path if Path(entry).resolve() != here]
    # A name such as 推力 must not crash a console whose code page lacks it.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace", line_buffering=True)

    try:
        from service.cli.main import main as run

        run()
    except KeyboardInterrupt:
        sys.exit(130)
    finally:
        gc.freeze()  # or Python would search all that it imported for garbage as it leaves
