"""The commands that write exports and reports."""

from pathlib import Path
from typing import Annotated

import typer

from service.cli.options import RunPath, positive

commands = typer.Typer()


@commands.command()
def export(
    run: RunPath,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help="The CSV file.")],
    every: Annotated[
        float, typer.Option(metavar="SECONDS", callback=positive, help="Between windows.")
    ] = 1,
) -> None:
    """Write a run's window statistics as CSV."""
    from service.export import run_export

    run_export(run, output, every)
