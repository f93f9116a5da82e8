"""The commands that run until they are stopped."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from config.errors import InputError
from config.reading import ReadOptions
from service.cli.options import (
    BASELINE,
    CellPath,
    DataDir,
    PointName,
    Port,
    Speed,
    positive,
)
from service.cli.reading import with_read_options
from service.cli.users import AccountsPath, accounts_in
from service.live.logs import Level, service_log

commands = typer.Typer()


class Transport(StrEnum):
    ZMQ = "zmq"
    MQTT = "mqtt"


class EngineKind(StrEnum):
    RUNNING = "running"
    QUIET = "quiet"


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
    from service.web.server import Web

    run_demo(Web(port), data, over_mqtt=transport is Transport.MQTT)


@commands.command()
@with_read_options()
def serve(
    cell: CellPath,
    *,
    port: Port = 8000,
    data: DataDir = Path("runs"),
    baseline: Annotated[Path | None, BASELINE] = None,
    point: PointName = None,
    new_run: Annotated[
        bool, typer.Option("--new-run", help="Start afresh even if the last run was cut off.")
    ] = False,
    host: Annotated[
        str,
        typer.Option(metavar="ADDRESS", help="Where to listen. Beyond loopback needs accounts."),
    ] = "127.0.0.1",
    allow_host: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="A DNS name that browsers use; may be repeated."),
    ] = None,
    accounts: AccountsPath = None,
    tls_cert: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Serve HTTPS with this PEM certificate.")
    ] = None,
    tls_key: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Its key, if in another file.")
    ] = None,
    log_level: Annotated[
        Level, typer.Option(help="What is logged; debug adds each request.")
    ] = "info",
    reading: ReadOptions,
) -> None:
    """Monitor a cell live, serve the page, and keep a run file.

    The options from --rate on say how --baseline is read.
    """
    from service.live.serve import run_service
    from service.web.exposure import plan_exposure, tls_context
    from service.web.server import Web

    if accounts and not accounts.exists():
        raise InputError.at(accounts, None, "there is no such file. `cellwatch user add` makes it.")
    with service_log(log_level):
        tls = tls_context(tls_cert, tls_key)
        exposure = plan_exposure(host, allow_host or [], accounts_in(data, accounts), data, tls)
        web = Web(port, exposure)
        run_service(cell, web, data, baseline, point, new_run=new_run, reading=reading)


@commands.command()
def simulate(
    cell: CellPath,
    scenario: Annotated[
        str, typer.Option(metavar="NAME", help="What goes wrong, such as noisy-probe.")
    ] = "steady",
    speed: Speed = 1,
    point: PointName = None,
    seed: Annotated[
        int, typer.Option(metavar="N", min=0, help="Fixes the errors and the noise.")
    ] = 0,
    onset: Annotated[
        float, typer.Option(metavar="SECONDS", min=0, help="When the fault begins.")
    ] = 0,
    seconds: Annotated[
        float | None,
        typer.Option(
            metavar="N",
            callback=positive,
            help="When to stop. Default: never; with -o, after 300 s or the whole throttle line.",
        ),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="Write frames as CSV instead."),
    ] = None,
    engine: Annotated[
        EngineKind | None,
        typer.Option(help="Default: running if that is the cell's rule, and otherwise quiet."),
    ] = None,
) -> None:
    """Publish simulated instruments at the cell's source addresses."""
    from service.simulate import Simulation, run_simulation

    quiet = None if engine is None else engine is EngineKind.QUIET
    run_simulation(cell, Simulation(scenario, point, seed, onset, seconds, quiet), speed, output)
