"""What a command loads is most of the time that it takes."""

from tests.support.cells import REFERENCE
from tests.support.processes import run

NEVER_FOR_A_CHECK = {"pint", "pyarrow", "fastapi", "zmq", "aiomqtt", "apprise", "openpyxl", "scipy"}


def imported_by(*args):
    done = run(*args, env={"PYTHONPROFILEIMPORTTIME": "1"})
    assert done.returncode == 0
    return {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}


def test_help_imports_nothing_heavy():
    modules = imported_by("--help")
    assert "typer" in modules
    assert not modules & (NEVER_FOR_A_CHECK | {"numpy", "pydantic"})


def test_check_imports_only_what_it_uses():
    cell, data = REFERENCE / "cell.toml", REFERENCE / "cruise-steady.csv"
    baseline = REFERENCE / "preload.csv"
    modules = imported_by("check", cell, data, "--baseline", baseline, "--point", "cruise")
    assert "numpy" in modules
    assert not modules & NEVER_FOR_A_CHECK
