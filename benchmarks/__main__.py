"""Prints the tables of docs/performance.md. It needs a POSIX system and the extra `bench`."""

import argparse
import os
import platform
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.rig.results import HEADING

COMPARISONS = ("window", "propagation", "cpu", "rule", "zeromq", "mqtt", "latency", "export")
FIGURES = ("scaling", "memory", "startup", "page")


def main() -> None:
    known = COMPARISONS + FIGURES
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("rows", nargs="*", help=f"any of {', '.join(known)}; by default all")
    chosen = parser.parse_args().rows or known
    if strange := set(chosen) - set(known):
        parser.error(f"there is no row {min(strange)}. Choose from {', '.join(known)}.")

    print(f"Python {platform.python_version()} on {platform.machine()}, {os.cpu_count()} cores")
    print(f"Load before the run: {os.getloadavg()[0]:.1f}")
    for names, heading in (COMPARISONS, HEADING), (FIGURES, "| What | Measured |\n| --- | --- |"):
        if rows := [name for name in names if name in chosen]:
            print(f"\n{heading}", flush=True)
        for row in rows:
            with TemporaryDirectory(prefix="cellwatch-bench-") as folder:
                for result in import_module(f"benchmarks.rows.{row}").measure(Path(folder)):
                    print(result, flush=True)


if __name__ == "__main__":
    main()
