"""The command line. Each command imports what it needs, so that `--help` is quick."""

import logging
import math
import sys
from enum import StrEnum
from importlib.metadata import version
from pathlib import Path
from typing import Annotated

import typer

from config.errors import InputError

app = typer.Typer(
    help=(
        "Tells a test director whether a performance recording is worth keeping.\n\n"
        "Exits 0 on success, 1 when a check does not pass, and 2 on bad input."
    ),
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


class Transport(StrEnum):
    ZMQ = "zmq"
    MQTT = "mqtt"


def _positive(value: float | None) -> float | None:
    if value is not None and not 0 < value < math.inf:
        raise typer.BadParameter("give a number above zero.")
    return value


def _show_version(asked: bool) -> None:
    if asked:
        print(f"cellwatch {version('cellwatch')}")
        raise typer.Exit


CellPath = Annotated[Path, typer.Argument(metavar="CELL", help="The cell file (TOML).")]
Port = Annotated[int, typer.Option(min=0, max=65535, help="The page's port; 0 takes a free one.")]
DataDir = Annotated[Path, typer.Option(metavar="DIR", help="The folder for run files.")]
PointName = Annotated[
    str | None, typer.Option(metavar="NAME", help="The test point. Default: the cell's first.")
]
_BASELINE = typer.Option(metavar="FILE", help="The preload record: a data file.")


@app.callback()
def _options(
    _: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    logging.basicConfig(format="cellwatch: %(message)s", level=logging.WARNING)


@app.command()
def demo(
    port: Port = 8000,
    data: DataDir = Path("runs"),
    transport: Annotated[Transport, typer.Option(help="How the instruments publish.")] = (
        Transport.ZMQ
    ),
) -> None:
    """Monitor a simulated cell as it goes through a tour of faults."""
    from service.demo import run_demo

    run_demo(port, data, over_mqtt=transport is Transport.MQTT)


@app.command()
def serve(
    cell: CellPath,
    port: Port = 8000,
    data: DataDir = Path("runs"),
    baseline: Annotated[Path | None, _BASELINE] = None,
    point: PointName = None,
) -> None:
    """Monitor a cell live, serve the page, and keep a run file."""
    from service.serve import run_service

    run_service(cell, port, data, baseline, point)


@app.command()
def simulate(
    cell: CellPath,
    scenario: Annotated[
        str, typer.Option(metavar="NAME", help="What goes wrong, such as noisy-probe.")
    ] = "steady",
    speed: Annotated[
        float, typer.Option(metavar="X", callback=_positive, help="Times real time.")
    ] = 1,
    point: PointName = None,
    seed: Annotated[int, typer.Option(min=0, help="Fixes the errors and the noise.")] = 0,
    onset: Annotated[
        float, typer.Option(metavar="SECONDS", min=0, help="When the fault begins.")
    ] = 0,
    seconds: Annotated[
        float | None,
        typer.Option(callback=_positive, help="When to stop. Default: never, or 300 with -o."),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="Write frames as CSV instead."),
    ] = None,
) -> None:
    """Publish simulated instruments at the cell's source addresses."""
    from service.simulate import Simulation, run_simulation

    run_simulation(cell, Simulation(scenario, point, seed, onset, seconds), speed, output)


@app.command()
def check(
    cell: CellPath,
    data: Annotated[Path, typer.Argument(metavar="DATA", help="The data file (CSV).")],
    baseline: Annotated[Path, _BASELINE],
    point: PointName = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print every figure as JSON.")] = False,
) -> None:
    """Judge the last window of a data file. Exits 0 only if it is valid."""
    from service.check import run_check

    raise typer.Exit(0 if run_check(cell, data, baseline, point, as_json=as_json) else 1)


@app.command()
def export(
    run: Annotated[
        Path, typer.Argument(metavar="RUN", help="A run file, or a folder for its latest.")
    ],
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help="The CSV file.")],
    every: Annotated[
        float, typer.Option(metavar="SECONDS", callback=_positive, help="Between windows.")
    ] = 1,
) -> None:
    """Write a run's window statistics as CSV."""
    from service.export import run_export

    run_export(run, output, every)


def main() -> None:
    try:
        app(prog_name="cellwatch")
    except InputError as error:
        print(f"cellwatch: {error}", file=sys.stderr)
        sys.exit(2)
