"""A document's charts as Excel's own, each under the figures that it is drawn from."""

import math
from typing import Any

from service.report.document import Bars, Gallery, Plot, Row, Table
from service.report.svg.shapes import LIMIT_COLOUR, colour
from service.report.workbook.sheet import Sheet

_CHART_ROWS = 15


def add_charts(sheet: Sheet, gallery: Gallery) -> None:
    """Excel has no chart like a `Disc`, so that is left out."""
    if gallery.caption:
        sheet.line([gallery.caption], "heading")
    for chart in gallery.charts:
        if isinstance(chart, Bars):
            _bars(sheet, chart)
        elif isinstance(chart, Plot):
            _plot(sheet, chart)


def _bars(sheet: Sheet, bars: Bars) -> None:
    first = sheet.row + 2
    rows: list[Row] = [[label, *map(float, parts)] for label, parts in bars.bars]
    sheet.table(Table([bars.unit, *bars.parts], rows, bars.title))
    chart = sheet.book.workbook.add_chart({"type": "bar", "subtype": "stacked"})
    for place in range(len(bars.parts)):
        look = {"fill": {"color": colour(place)}, "gap": 50}
        chart.add_series(_series(sheet, first, len(rows), place + 1) | look)
    chart.set_y_axis({"reverse": True})
    if rows:
        _insert(sheet, chart)


def _plot(sheet: Sheet, plot: Plot) -> None:
    chart = sheet.book.workbook.add_chart({"type": "scatter"})
    sheet.line([plot.title], "heading")
    for place, series in enumerate(plot.series):
        sheet.line([plot.x_label, series.name or plot.y_label], "head")
        first = sheet.row
        for x, y in zip(series.x, series.y, strict=True):
            if math.isfinite(x + y):  # Excel would plot a dash as zero
                sheet.worksheet.write_row(sheet.row, 0, [float(x), float(y)])
            sheet.row += 1
        own = LIMIT_COLOUR if series.style == "limit" else colour(place)
        dot = {"type": "circle", "fill": {"color": own}, "border": {"none": True}}
        marker = dot if series.style == "marked" else {"type": "none"}
        look = {"line": {"color": own, "width": 1.25}, "marker": marker}
        chart.add_series(_series(sheet, first, len(series.x), 1) | look)
    # As text, an axis's name that looks like a reference would be taken for one.
    sheet.line([plot.x_label, plot.y_label], "label")
    for column, set_axis in enumerate((chart.set_x_axis, chart.set_y_axis)):
        set_axis({"name": [sheet.worksheet.name, sheet.row - 1, column], "label_position": "low"})
    if any(len(series.x) for series in plot.series):
        _insert(sheet, chart)


def _series(sheet: Sheet, first: int, count: int, column: int) -> dict[str, object]:
    name, last = sheet.worksheet.name, first + max(count, 1) - 1
    return {
        "name": [name, first - 1, column],
        "categories": [name, first, 0, last, 0],
        "values": [name, first, column, last, column],
    }


def _insert(sheet: Sheet, chart: Any) -> None:  # noqa: ANN401
    chart.set_title({"none": True})
    chart.set_legend({"position": "bottom"})
    sheet.worksheet.insert_chart(sheet.row, 0, chart, {"y_offset": 4})
    sheet.row += _CHART_ROWS + 1
