"""Time and peak memory of `check` and `stats` on a large CSV, which is made and then deleted.

    python benchmarks/large_file.py [MEGABYTES]

It needs a POSIX system, for the peak memory of a child process.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

REFERENCE = Path(__file__).parents[1] / "tests" / "reference"
CELLWATCH = Path(sys.executable).with_name("cellwatch")


def write_file(path: Path, size: int) -> int:
    """The rows of a valid window, over and over at 5 Hz. Returns how many."""
    header, *rows = (REFERENCE / "cruise-steady.csv").read_text().splitlines()
    readings = [row.partition(",")[2] for row in rows]
    count = 0
    with path.open("w") as file:
        file.write(f"{header}\n")
        while file.tell() < size:
            file.writelines(f"{n / 5},{row}\n" for n, row in enumerate(readings, count))
            count += len(readings)
    return count


def measure(label: str, *arguments: object) -> None:
    began = time.monotonic()
    command = [str(CELLWATCH), *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:  # noqa: S603
        _, status, usage = os.wait4(process.pid, 0)
    megabytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    print(
        f"{label}: exit {os.waitstatus_to_exitcode(status)}, {time.monotonic() - began:.0f} s, "
        f"{usage.ru_utime + usage.ru_stime:.0f} s of CPU, {megabytes:.0f} MB at the peak"
    )


def main() -> None:
    size = int(sys.argv[1] if len(sys.argv) > 1 else 1000) * 10**6
    with tempfile.TemporaryDirectory() as folder:
        data = Path(folder) / "large.csv"
        print(f"{write_file(data, size)} rows, {data.stat().st_size / 1e6:.0f} MB")
        check = ("check", REFERENCE / "cell.toml", data, "--point", "cruise", "--baseline")
        measure("check", *check, REFERENCE / "preload.csv")
        measure("check, as its own baseline too", *check, data)
        measure(
            "check --scan --every 60", *check, REFERENCE / "preload.csv", "--scan", "--every", 60
        )
        measure("stats", "stats", data)


if __name__ == "__main__":
    main()
