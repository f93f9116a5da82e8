"""Gathers the commands, and turns bad input into exit code 2."""

import logging
import sys
from typing import Annotated

import typer

from config.errors import InputError
from service.cli import files, laboratory, live, notify, replay, results, users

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
for group in (live, replay, files, results, laboratory, notify, users):
    app.add_typer(group.commands)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"cellwatch {version('cellwatch')}")
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    logging.basicConfig(format="cellwatch: %(message)s", level=logging.WARNING)


def main() -> None:
    try:
        app(prog_name="cellwatch")
    except InputError as error:
        print(f"cellwatch: {error}", file=sys.stderr)
        sys.exit(2)
