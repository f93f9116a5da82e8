"""The command that goes over stored data again."""

from pathlib import Path
from typing import Annotated

import typer

from config.errors import InputError
from config.reading import ReadOptions
from service.cli.options import BASELINE, PointName, Port, Speed
from service.cli.reading import BaselineFrom, BaselineSheet, BaselineTo, with_read_options

commands = typer.Typer()


@commands.command()
@with_read_options()
def replay(
    run: Annotated[
        Path,
        typer.Argument(
            metavar="RUN", help="A run file, a folder for its latest, or with --cell a data file."
        ),
    ],
    verify: Annotated[
        bool, typer.Option("--verify", help="Recompute the run, compare, and exit.")
    ] = False,
    speed: Speed = 1,
    port: Port = 8000,
    cell: Annotated[
        Path | None, typer.Option("--cell", metavar="CELL", help="The data file's cell file.")
    ] = None,
    baseline: Annotated[Path | None, BASELINE] = None,
    baseline_from: BaselineFrom = None,
    baseline_to: BaselineTo = None,
    baseline_sheet: BaselineSheet = None,
    point: PointName = None,
    *,
    reading: ReadOptions,
) -> None:
    """Play a run or a data file into the page, or verify a run."""
    is_data = run.is_file() and run.suffix != ".sqlite" and not verify
    of_data = (baseline, baseline_from, baseline_to, baseline_sheet, point)
    if cell is None and (is_data or any(of_data)):
        cause = "a data file needs --cell. A run file brings its own cell, point and baseline."
        raise InputError.at(run, None, cause)
    if verify:
        if cell:
            raise InputError("--verify takes a run file, which brings its own cell: drop --cell.")
        from service.runfile.verify import run_verify

        raise typer.Exit(0 if run_verify(run) else 1)
    from service.datafiles.opening import Preload
    from service.datafiles.span import Span
    from service.live.replay import replay_file, replay_run
    from service.web.server import Web

    if cell:
        preload = Preload(baseline, Span(baseline_from, baseline_to), baseline_sheet)
        replay_file(run, cell, preload, point, reading, Web(port), speed)
    else:
        replay_run(run, Web(port), speed)
