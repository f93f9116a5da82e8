"""The command line, in this process."""

import json

from typer.testing import CliRunner

from service.cli.main import app


def cellwatch(*args):
    return CliRunner().invoke(app, list(map(str, args)), catch_exceptions=False)


def record_of(*args):
    return json.loads(cellwatch(*args, "--json").stdout)
