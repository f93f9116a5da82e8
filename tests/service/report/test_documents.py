import math
import re
from decimal import Decimal
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pytest

from config.catalogue import Phrase
from config.errors import InputError
from service.report.document import (
    Bars,
    Disc,
    Document,
    Facts,
    Finding,
    Gallery,
    Mark,
    Plot,
    Section,
    Series,
    Signatures,
    Span,
    Table,
    Total,
    text_of,
)
from service.report.html import to_html
from service.report.rounding import to_place_of, uncertainty, written
from service.report.svg import draw
from service.report.writing import write_document

THRUST = Phrase({"en": "Thrust", "zh": "推力"})
ODD = ["=1+1", "</style><script>x</script>", "<r>&</r>", '"; } a[b]/c', "{=A1}"]


def english(entry):
    return text_of(entry, "en")


def document_with(text):
    table = Table(
        [text, THRUST],
        [[text, Decimal("-1.50")], Total([Span(None, 2)])],
        text,
        [Span(text, 2)],
    )
    plot = Plot(text, text, text, [Series(text, [0, 1], [2, math.nan])])
    charts = [Bars(text, text, [(text, [1.0])]), plot, Disc(text, [0], [[1.0]])]
    blocks = [table, Gallery(charts), Signatures([text])]
    opening = [Facts([(text, text)]), Finding(Mark(text, "bad"), text)]
    return Document(text, text, text, opening, [Section(text, blocks), Section(text, [])])


@pytest.mark.parametrize(
    ("value", "its_uncertainty", "stated"),
    [
        (10.05762, 0.02749, ("10.058", "0.027")),
        (2.675, 0.125, ("2.68", "0.12")),
        (2.665, 0.135, ("2.66", "0.14")),
        (1.23456, 0.0996, ("1.23", "0.10")),
        (75432.1, 312.0, ("75430", "310")),
        (5.0, 1.0, ("5.0", "1.0")),
        (-0.004, 0.5, ("0.00", "0.50")),
        (-3.14159, 0.0, ("−3.14159", "0")),
        (1.2345e-9, 2.5e-11, ("1.234e−9", "2.5e−11")),
    ],
)
def test_an_uncertainty_has_two_digits_and_its_value_the_same_place(value, its_uncertainty, stated):
    figures = to_place_of(value, its_uncertainty), uncertainty(its_uncertainty)
    assert tuple(map(written, figures)) == stated


def test_an_unknown_is_not_rounded_to_a_number():
    assert [uncertainty(math.nan), uncertainty(None), to_place_of(math.inf, 1)] == [None] * 3


@pytest.mark.parametrize("text", ODD)
def test_a_users_text_stays_text_in_both_forms(text, tmp_path):
    page = to_html(document_with(text), "zh")
    assert (page.count("</style>"), page.count("<script"), page.count("<r>")) == (1, 0, 0)
    assert "推力" in page
    assert not re.search(r"https?:|src=|href=|url\(", page)
    write_document(document_with(text), tmp_path / "a.xlsx", "zh")
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    cells = [cell for sheet in book for row in sheet.rows for cell in row if cell.value]
    assert {cell.data_type for cell in cells} == {"s", "n"}
    assert {text, "推力"} <= {cell.value for cell in cells}
    assert [cell.number_format for cell in cells if cell.value == -1.5] == ["0.00"]


def test_bars_are_as_long_as_their_figures():
    svg = draw(Bars("", "%", [("a", [60, 20]), ("b", [10, 0])], ["x", "y"]), 400, english)
    bars = [p for p in ElementTree.fromstring(svg) if p.get("stroke-width") == "11"]
    ends = [re.fullmatch(r"M(\S+) \S+H(\S+)", bar.get("d")).groups() for bar in bars]
    lengths = [float(stop) - float(start) for start, stop in ends]
    assert [6 * each / lengths[0] for each in lengths] == pytest.approx([6, 2, 1, 0], abs=0.01)
    assert ends[0][1] == ends[1][0]


def test_a_point_lies_at_its_ticks_and_a_gap_breaks_the_line():
    series = Series("", [0, 10, 15, 20], [100, 300, math.nan, 200], "line")
    shapes = ElementTree.fromstring(draw(Plot("", "", "", [series]), 600, english))
    ticks = {each.text: each for each in shapes.findall("text")}
    x = [float(ticks[each].get("x")) for each in ("0", "10", "20")]
    y = [float(ticks[each].get("y")) - 3.5 for each in ("100", "300", "200")]
    course = shapes.findall("path")[-1].get("d")
    assert re.sub(r"[^ML]", "", course) == "MLM"
    drawn = [float(each) for each in re.findall(r"[\d.]+", course)]
    assert (drawn[::2], drawn[1::2]) == (pytest.approx(x), pytest.approx(y))


def test_a_map_shades_each_probes_own_share_of_the_section():
    svg = draw(Disc("", [0, 90, 180], [[0, 0], [0, 1], [0, 0]]), 300, english)
    patches = ElementTree.fromstring(svg).findall("polygon")[:6]
    x, y = np.array([[xy.split(",") for xy in p.get("points").split()] for p in patches], float).T
    areas = np.abs((x * np.roll(y, 1, 0) - y * np.roll(x, 1, 0)).sum(axis=0))
    assert 16 * areas / areas.sum() == pytest.approx([3, 3, 2, 2, 3, 3], rel=0.01)
    assert [each.get("fill") == "#27496d" for each in patches] == [0, 0, 0, 1, 0, 0]
    assert x[:, 3].min() > 150 + 50  # the outer ring, on the right


@pytest.mark.parametrize("values", [[], [0.0], [5.0, 5.0], [math.nan], [1e-30, 2e-30]])
def test_a_plot_of_next_to_nothing_still_has_axes(values):
    svg = draw(Plot("", "x", "y", [Series("", values, values)]), 300, english)
    assert "nan" not in svg
    assert len(ElementTree.fromstring(svg).findall("text")) > 4


def test_the_suffix_sets_the_form(tmp_path):
    with pytest.raises(InputError, match=r"should end in \.html or \.xlsx"):
        write_document(document_with("a"), tmp_path / "a.pdf")
    assert not list(tmp_path.iterdir())
