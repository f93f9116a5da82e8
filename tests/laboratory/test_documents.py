"""The manual's worked examples, and the records that they print."""

import html
import re
import shlex

import pytest

from tests.laboratory.support import BUDGETS, CALIBRATIONS, SURVEYS, write
from tests.support.cells import ROOT
from tests.support.commands import cellwatch

MANUAL = (ROOT / "docs" / "calibration.md").read_text("utf-8")


def words(text):
    return " ".join(text.split())


def printed(folder, *args):
    cellwatch(*args, "-o", folder / "record.html")
    return (folder / "record.html").read_text("utf-8")


def test_the_manuals_examples_print_what_it_shows(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run = set()
    for example in re.findall(r"```console\n(.*?)```", MANUAL, re.S):
        for line in example.splitlines():
            if line.startswith("$ cellwatch"):
                args = shlex.split(line)[2:]
                result = cellwatch(*args)
                assert result.exit_code == 0
                run.add(args[0])
            else:
                assert words(line).strip("…") in words(result.stdout)
    assert run == {"init", "budget", "calibrate", "drift", "survey"}
    pages = [path.read_text("utf-8") for path in tmp_path.glob("*.html")]
    assert ["<svg" in page for page in pages] == [True] * 4


def test_the_manual_quotes_the_example_budget_as_it_is():
    (budget,) = re.findall(r"```toml\n(.*?)```", MANUAL, re.S)
    assert budget in (BUDGETS / "duct-area.toml").read_text("utf-8")


def test_a_printed_calibration_has_what_a_record_must(tmp_path):
    page = printed(tmp_path, "calibrate", CALIBRATIONS / "load-cell.toml")
    text = words(html.unescape(re.sub(r"<[^>]*>", " ", page)))
    for wanted in (
        *("Record FM-2026-09-14", "Item Thrust stand", "Laboratory Example", "Customer Example"),
        *("Date 2026-09-14", "Next due 2027-09-14", "Method Centre-line", "21.5 °C", "55 %"),
        *("R-100 2026-0317 0.03 % 2027-03-16 ✓", "Error S U k", "Signature", "counter(pages)"),
        *("for this item alone", "copied only whole"),
    ):
        assert wanted in text


@pytest.mark.parametrize(
    "args",
    [
        ("budget", BUDGETS / "ram-air-turbine.toml"),
        ("calibrate", CALIBRATIONS / "control-surface.toml"),
        ("survey", SURVEYS / "flow-section.toml"),
    ],
)
def test_a_record_in_chinese(tmp_path, args):
    page = printed(tmp_path, *args, "--lang", "zh")
    assert "各项核查均符合要求" in page
    assert not re.search(r"Repeatability|Unit|Value|Total pressure", page)


def test_a_users_text_stays_text(tmp_path):
    text = 'record.id = "</style><b>{x}"\ninputs.x = { value = 1, components."<i>[red]".u = 1 }\n'
    path = write(tmp_path / "b.toml", text + 'results.y.formula = "x"')
    assert not re.search(r"<i>|</style><b>", printed(tmp_path, "budget", path))
    assert "x: <i>[red]" in cellwatch("budget", path).stdout
