"""How long the commands take from a cold process, with the files in the system's cache."""

import os
import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks.rig.cells import POINT, REFERENCE, reference_plant
from benchmarks.rig.processes import CELLWATCH, serving
from benchmarks.rig.results import Figure, milliseconds
from service.demo import free_ports


def measure(folder: Path) -> Iterator[Figure]:
    # Compiled once, as an installed program is.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    os.environ["PYTHONPYCACHEPREFIX"] = str(folder)
    files = [REFERENCE / name for name in ("cell.toml", "cruise-steady.csv")]
    check = ["check", *files, "--baseline", REFERENCE / "preload.csv", "--point", POINT]
    for what, command in (
        ("Python importing NumPy, for scale", [sys.executable, "-c", "import numpy"]),
        ("`cellwatch --help`", [CELLWATCH, "--help"]),
        ("`cellwatch check` on a reference case", [CELLWATCH, *check]),
    ):
        run = partial(subprocess.run, command, check=True, capture_output=True)
        yield Figure(what, f"{milliseconds(run) / 1000:.2f} s")

    plant = reference_plant(folder, free_ports(4))

    def start() -> None:
        with serving(plant):
            pass

    yield Figure("`cellwatch serve`, until it answers", f"{milliseconds(start) / 1000:.2f} s")
