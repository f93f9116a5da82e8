import json

from tests.support.cells import ROOT
from tests.support.commands import cellwatch

BUDGETS, CALIBRATIONS, SURVEYS = (
    ROOT / "config" / x for x in ("budgets", "calibrations", "surveys")
)


def figures(*args, exit_code=0):
    result = cellwatch(*args, "--json")
    assert result.exit_code == exit_code
    return json.loads(result.stdout, parse_constant=lambda word: 1 / 0)


def write(path, text):
    path.write_text(text, encoding="utf-8")
    return path


def write_table(path, **columns):
    rows = (",".join(map(str, row)) for row in zip(*columns.values(), strict=True))
    return write(path, "\n".join([",".join(columns), *rows, ""]))


def calibration_file(folder, keys="", rest="", date="2026-03-01", **columns):
    """Of the channel FM, in daN. `keys` go in [calibration]."""
    write_table(folder / "pairs.csv", **columns)
    head = f'[record]\ndate = {date}\n[calibration]\nchannel = "FM"\ndata = "pairs.csv"\n'
    unit = "" if "\nunit" in f"\n{keys}" else 'unit = "daN"\n'
    return write(folder / "calibration.toml", f"{head}{unit}{keys}\n{rest}\n")
