"""Arguments and options that several commands take."""

import math
from pathlib import Path
from typing import Annotated

import typer


def positive(value: float | None) -> float | None:
    if value is not None and not 0 < value < math.inf:
        raise typer.BadParameter("give a number above zero.")
    return value


CellPath = Annotated[Path, typer.Argument(metavar="CELL", help="The cell file (TOML).")]
Port = Annotated[
    int, typer.Option(metavar="N", min=0, max=65535, help="The page's port; 0 takes a free one.")
]
DataDir = Annotated[Path, typer.Option(metavar="DIR", help="The folder for run files.")]
PointName = Annotated[
    str | None, typer.Option(metavar="NAME", help="The test point. Default: the cell's first.")
]
BASELINE = typer.Option(metavar="FILE", help="A data file of the preload, or a baseline file.")
RunPath = Annotated[
    Path, typer.Argument(metavar="RUN", help="A run file, or a folder for its latest.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print every figure as JSON.")]
Speed = Annotated[float, typer.Option(metavar="X", callback=positive, help="Times real time.")]
