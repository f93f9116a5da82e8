"""The commands that run until they are stopped."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from service.cli.options import (
    BASELINE,
    CellPath,
    DataDir,
    PointName,
    Port,
    positive,
)

commands = typer.Typer()


class Transport(StrEnum):
    ZMQ = "zmq"
    MQTT = "mqtt"


@commands.command()
def demo(
    port: Port = 8000,
    data: DataDir = Path("runs"),
    transport: Annotated[Transport, typer.Option(help="How the instruments publish.")] = (
        Transport.ZMQ
    ),
) -> None:
    """Monitor a simulated cell as it goes through a tour of faults."""
    from service.demo import run_demo
    from service.web import Web

    run_demo(Web(port), data, over_mqtt=transport is Transport.MQTT)


@commands.command()
def serve(
    cell: CellPath,
    port: Port = 8000,
    data: DataDir = Path("runs"),
    baseline: Annotated[Path | None, BASELINE] = None,
    point: PointName = None,
    new_run: Annotated[
        bool, typer.Option("--new-run", help="Start afresh even if the last run was cut off.")
    ] = False,
) -> None:
    """Monitor a cell live, serve the page, and keep a run file."""
    from service.serve import run_service
    from service.web import Web

    run_service(cell, Web(port), data, baseline, point, new_run=new_run)


@commands.command()
def simulate(
    cell: CellPath,
    scenario: Annotated[
        str, typer.Option(metavar="NAME", help="What goes wrong, such as noisy-probe.")
    ] = "steady",
    speed: Annotated[
        float, typer.Option(metavar="X", callback=positive, help="Times real time.")
    ] = 1,
    point: PointName = None,
    seed: Annotated[int, typer.Option(min=0, help="Fixes the errors and the noise.")] = 0,
    onset: Annotated[
        float, typer.Option(metavar="SECONDS", min=0, help="When the fault begins.")
    ] = 0,
    seconds: Annotated[
        float | None,
        typer.Option(callback=positive, help="When to stop. Default: never, or 300 with -o."),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="Write frames as CSV instead."),
    ] = None,
) -> None:
    """Publish simulated instruments at the cell's source addresses."""
    from service.simulate import Simulation, run_simulation

    run_simulation(cell, Simulation(scenario, point, seed, onset, seconds), speed, output)
