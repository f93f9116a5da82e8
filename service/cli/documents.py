"""The options of commands that write a document."""

from pathlib import Path
from typing import Annotated

import typer

from config.catalogue import Language

Lang = Annotated[Language, typer.Option("--lang", help="English or Simplified Chinese.")]
DocumentPath = Annotated[
    Path | None,
    typer.Option("--output", "-o", metavar="FILE", help="Write a document: .html or .xlsx."),
]
