"""A document as an XLSX workbook: a sheet a section, with the same rounded figures as on paper."""

import io
import math
import re
from collections.abc import Sequence
from functools import cache, partial
from typing import Any, assert_never

import xlsxwriter

from config.catalogue import Language, say
from service.report import document as model
from service.report.rounding import is_positional, places_of
from service.report.svg import COLOURS, LIMIT_COLOUR, columns_taken

_A4 = 9
_LONGEST_SHEET_NAME = 31
_WIDTHS = (11, 44)  # of a column, in letters
_PROSE_COLUMNS = 8
_CHART_ROWS = 15
_STYLES: dict[str, dict[str, object]] = {
    "title": {"bold": True, "font_size": 15, "font_color": COLOURS[0], "text_wrap": False},
    "heading": {"bold": True, "text_wrap": False},
    "head": {"bold": True, "bg_color": "#e9eef4", "top": 1, "bottom": 1},
    "total": {"bg_color": "#f5f5f5"},
    "label": {"font_color": "#555555"},
    "line": {"bottom": 1},
    "left": {"align": "left"},
    "right": {"align": "right"},
    "middle": {"align": "center"},
    "good": {"bold": True, "font_color": "#1d6b33"},
    "bad": {"bold": True, "font_color": LIMIT_COLOUR},
    "unknown": {"bold": True, "font_color": "#7a5600"},
}


def to_xlsx(document: model.Document, language: Language) -> bytes:
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as workbook:
        book = _Book(workbook, language, document.footer)
        opening = [model.Heading(document.subtitle), *document.opening]
        for section in (model.Section(document.title, opening), *document.sections):
            _Sheet(book, section.title).fill(section.blocks)
    return content.getvalue()


class _Book:
    def __init__(self, workbook: Any, language: Language, footer: str) -> None:  # noqa: ANN401
        self.workbook, self.words = workbook, partial(model.text_of, language=language)
        number = self.words(say("document.page", page="&P", pages="&N"))
        self.footer = f"&L{self.words(footer)[:100].replace('&', '&&')}&R{number}"
        self.style = cache(self._style)

    def sheet_name(self, title: str) -> str:
        name = re.sub(r"[][:*?/\\'\x00-\x1f]", " ", self.words(title))
        place = len(self.workbook.worksheets())
        return f"{place or ''} {name}".strip()[:_LONGEST_SHEET_NAME].strip()

    def _style(self, names: tuple[str, ...], number_format: str) -> object:
        style: dict[str, object] = {"valign": "top", "text_wrap": True, "num_format": number_format}
        for name in names:
            style |= _STYLES[name]
        return self.workbook.add_format(style)


class _Sheet:
    def __init__(self, book: _Book, title: str) -> None:
        self._book, self._row = book, 0
        self._sheet = book.workbook.add_worksheet(book.sheet_name(title))
        self._widths: dict[int, int] = {}
        self._merged: list[tuple[int, range, int]] = []  # row, columns, letters
        self._line([title], "title")

    def fill(self, blocks: Sequence[model.Block]) -> None:
        for block in blocks:
            self._row += 1
            self._block(block)
        sheet, (least, most) = self._sheet, _WIDTHS
        widths = {column: min(max(each + 2, least), most) for column, each in self._widths.items()}
        for column, width in widths.items():
            sheet.set_column(column, column, width)
        # Excel fits a row's height to wrapped text only in cells that are not merged.
        for row, columns, letters in self._merged:
            if (lines := math.ceil(1.1 * letters / sum(widths[c] for c in columns))) > 1:
                sheet.set_row(row, 15 * lines)
        sheet.hide_gridlines(2)
        sheet.set_paper(_A4)
        sheet.fit_to_pages(1, 0)
        sheet.set_footer(self._book.footer)

    def _block(self, block: model.Block) -> None:
        match block:
            case model.Heading():
                self._line([block.text], "heading")
            case model.Paragraph():
                self._line([model.Span(block.text, _PROSE_COLUMNS)], "left")
            case model.Finding():
                self._line([block.mark, model.Span(block.text, _PROSE_COLUMNS - 1)], "left")
            case model.Facts():
                self._facts(block)
            case model.Table():
                self._table(block)
            case model.Bars() | model.Plot() | model.Gallery():
                self._charts(block if isinstance(block, model.Gallery) else model.Gallery([block]))
            case model.Signatures():
                self._signatures(block)
            case _:
                assert_never(block)

    def _facts(self, facts: model.Facts) -> None:
        for label, entry in facts.pairs:
            self._put(0, model.Span(label, 1), "label")
            self._put(1, model.Span(entry, _PROSE_COLUMNS - 1), "left")
            self._row += 1

    def _table(self, table: model.Table) -> None:
        if table.caption:
            self._line([table.caption], "heading")
        numeric = model.numeric_columns(table)
        if table.groups:
            self._line(table.groups, "head")
        self._line(table.columns, "head", numeric=numeric)
        for row in table.rows:
            self._line(row, *(["total"] if isinstance(row, model.Total) else []), numeric=numeric)

    def _signatures(self, signatures: model.Signatures) -> None:
        for role in signatures.roles:
            self._line([role], "heading")
            for line in ("name", "signature", "date"):
                self._sheet.set_row(self._row, 26)
                self._line([model.Span(say(f"document.{line}"), 3)], "label", "line")
            self._row += 1

    def _charts(self, gallery: model.Gallery) -> None:
        if gallery.caption:
            self._line([gallery.caption], "heading")
        for chart in gallery.charts:
            if isinstance(chart, model.Bars):
                self._bars(chart)
            else:
                self._plot(chart)

    def _bars(self, bars: model.Bars) -> None:
        first = self._row + 2
        rows: list[model.Row] = [[label, *map(float, parts)] for label, parts in bars.bars]
        self._table(model.Table([bars.unit, *bars.parts], rows, bars.title))
        chart = self._book.workbook.add_chart({"type": "bar", "subtype": "stacked"})
        for place in range(len(bars.parts)):
            look = {"fill": {"color": COLOURS[place % len(COLOURS)]}, "gap": 50}
            chart.add_series(self._series(first, len(rows), 0, place + 1) | look)
        chart.set_y_axis({"reverse": True})
        self._insert(chart, has_data=bool(rows))

    def _plot(self, plot: model.Plot) -> None:
        chart = self._book.workbook.add_chart({"type": "scatter"})
        self._line([plot.title], "heading")
        for place, series in enumerate(plot.series):
            first = self._row + 1
            rows = [[float(x), float(y)] for x, y in zip(series.x, series.y, strict=True)]
            self._line([plot.x_label, series.name or plot.y_label], "head")
            for row, label in zip(rows, series.labels or [""] * len(rows), strict=True):
                if math.isfinite(sum(row)):  # Excel would plot a dash as zero
                    self._sheet.write_row(self._row, 0, row)
                    self._put(2, model.Span(label, 1))
                self._row += 1
            colour = LIMIT_COLOUR if series.style == "limit" else COLOURS[place % len(COLOURS)]
            line = {"color": colour, "width": 1.25, "none": series.style == "points"}
            dot = {"type": "circle", "fill": {"color": colour}, "border": {"none": True}}
            marker = dot if series.style in ("points", "both") else {"type": "none"}
            look = {"line": line, "marker": marker}
            chart.add_series(self._series(first, len(rows), 0, 1) | look)
        # As text, an axis's name that looks like a reference would be taken for one.
        self._line([plot.x_label, plot.y_label], "label")
        for column, set_axis in enumerate((chart.set_x_axis, chart.set_y_axis)):
            set_axis({"name": [self._sheet.name, self._row - 1, column], "label_position": "low"})
        self._insert(chart, has_data=any(len(series.x) for series in plot.series))

    def _series(self, first: int, count: int, x: int, y: int) -> dict[str, object]:
        name, last = self._sheet.name, first + max(count, 1) - 1
        return {
            "name": [name, first - 1, y],
            "categories": [name, first, x, last, x],
            "values": [name, first, y, last, y],
        }

    def _insert(self, chart: Any, *, has_data: bool) -> None:  # noqa: ANN401
        if has_data:
            chart.set_title({"none": True})
            chart.set_legend({"position": "bottom"})
            self._sheet.insert_chart(self._row, 0, chart, {"y_offset": 4})
            self._row += _CHART_ROWS + 1

    def _line(self, row: model.Row, *styles: str, numeric: set[int] | None = None) -> None:
        column = 0
        for span in model.spans_of(row):
            if span.columns > 1:
                side = "middle" if column else "left"
            else:
                side = "right" if column in (numeric or ()) else "left"
            self._put(column, span, side, *styles)
            column += span.columns
        self._row += 1

    def _put(self, column: int, span: model.Span, *styles: str) -> None:
        entry, columns = span.entry, range(column, column + span.columns)
        text, number = self._book.words(entry), model.number_of(entry)
        styles += (entry.tone,) if isinstance(entry, model.Mark) else ()
        number_format = "General"
        if number is not None and is_positional(number):
            number_format = f"0.{'0' * places_of(number)}".rstrip(".")
        style = self._book.style(styles, number_format)
        is_fitted = span.columns == 1 and not {"title", "heading"} & set(styles)
        for each in columns:
            taken = columns_taken(text) if is_fitted else 0
            self._widths[each] = max(self._widths.get(each, 0), taken)
        if span.columns > 1:
            self._sheet.merge_range(self._row, column, self._row, columns[-1], "", style)
            self._merged.append((self._row, columns, columns_taken(text)))
        if number is None:
            self._sheet.write_string(self._row, column, text, style)
        else:
            self._sheet.write_number(self._row, column, float(number), style)
