"""The commands that work on data files."""

from pathlib import Path
from typing import Annotated

import typer

from service.cli.options import BASELINE, AsJson, CellPath, PointName

commands = typer.Typer()


@commands.command()
def check(
    cell: CellPath,
    data: Annotated[Path, typer.Argument(metavar="DATA", help="The data file (CSV).")],
    baseline: Annotated[Path, BASELINE],
    point: PointName = None,
    as_json: AsJson = False,
) -> None:
    """Judge the last window of a data file. Exits 0 only if it is valid."""
    from service.check import run_check

    raise typer.Exit(0 if run_check(cell, data, baseline, point, as_json=as_json) else 1)
