"""Cells, frames and expected values for tests."""

import json
from pathlib import Path

import numpy as np
import pytest

from acquisition.frames import Frames
from config.load import EXAMPLES, parse_cell
from config.text import TextFile
from monitors.baseline import Baseline

ROOT = Path(__file__).parents[2]
REFERENCE = ROOT / "tests" / "reference"
CASES = sorted(path.stem for path in REFERENCE.glob("*.json"))
CELL_TEXT = (REFERENCE / "cell.toml").read_text()
TABLE_TEXT = (REFERENCE / "channels.csv").read_text()
# Edits that take the altitude example back to the handbook's rule, and so to the quiet engine.
AS_PLAIN = {
    'rule = "running"': 'rule = "plain"',
    '[engine]\nspeed = "N2"\nidle = "7000 rpm"': "",
    ', drift = "3 K/min"': "",
}


def cell_from(toml="", table="name,source,unit\nA,daq,kPa\nB,daq,kPa\n"):
    return parse_cell(TextFile("cell.toml", toml), lambda name: TextFile(name, table))


def edited(text, edits):
    for old, new in edits.items():
        assert old in text
        text = text.replace(old, new)
    return text


def reference_with(cell=None, table=None):
    return cell_from(edited(CELL_TEXT, cell or {}), edited(TABLE_TEXT, table or {}))


def example(name, edits):
    toml, table = ((EXAMPLES / name / file).read_text() for file in ("cell.toml", "channels.csv"))
    return cell_from(edited(toml, edits), table)


def write_cell(folder, toml, table=TABLE_TEXT):
    (folder / "channels.csv").write_text(table, encoding="utf-8")
    (folder / "cell.toml").write_text(toml, encoding="utf-8")
    return folder / "cell.toml"


def reference_rows(name):
    """A reference file's channels, read without the product's reader."""
    return np.genfromtxt(REFERENCE / f"{name}.csv", delimiter=",", skip_header=1)[:, 1:]


def frames_of(cell, rows, first=0):
    """Frames in which each value stands for all the samples its source should have sent."""
    values = np.array(rows, dtype=float)
    a_frame = np.zeros(len(cell.channels), np.uint32)
    for source in cell.sources:
        a_frame[list(source.columns)] = max(1, source.rate // cell.window.frame_rate)
    return Frames(first, values, np.where(np.isnan(values), 0, a_frame).astype(np.uint32))


def baseline_of(*s0):
    return Baseline("test", (1000,) * len(s0), tuple(map(float, s0)))


def reference_baseline():
    return baseline_of(*reference_rows("preload").std(axis=0, ddof=1))


def column_of(cell, name):
    return [channel.name for channel in cell.channels].index(name)


def reasons_of(record):
    return {(reason["check"], reason["subject"]) for reason in record["reasons"]}


def assert_matches_case(record, case):
    expected = json.loads((REFERENCE / f"{case}.json").read_text())
    assert record["verdict"] == expected["verdict"]
    assert reasons_of(record) == reasons_of(expected)
    for part in ("channels", "steadiness", "results"):
        assert list(record[part]) == list(expected[part])
        for name, fields in expected[part].items():
            gum = fields.pop("gum", {})
            found = {key: record[part][name]["gum"][key] for key in gum}
            assert found == pytest.approx(gum, rel=1e-6, abs=0), name
            for field, value in fields.items():
                wanted = pytest.approx(value, rel=1e-6, abs=0) if type(value) is float else value
                assert record[part][name][field] == wanted, (name, field)
