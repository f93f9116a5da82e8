"""A worksheet that is filled from the top, row by row, and fitted to A4."""

import math
import re
from functools import cache, partial
from typing import Any

from config.catalogue import Language, say
from service.report import document as model
from service.report.rounding import is_positional, places_of
from service.report.svg.shapes import LIMIT_COLOUR, colour, columns_taken

_A4 = 9
_LONGEST_SHEET_NAME = 31
_WIDTHS = (11, 44)  # of a column, in letters
_STYLES: dict[str, dict[str, object]] = {
    "title": {"bold": True, "font_size": 15, "font_color": colour(0), "text_wrap": False},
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


class Book:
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


class Sheet:
    """`row` is the next that is free."""

    def __init__(self, book: Book, title: str) -> None:
        self.book, self.row = book, 0
        self.worksheet = book.workbook.add_worksheet(book.sheet_name(title))
        self._widths: dict[int, int] = {}
        self._merged: list[tuple[int, range, int]] = []  # row, columns, letters
        self.line([title], "title")

    def finish(self) -> None:
        sheet, (least, most) = self.worksheet, _WIDTHS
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
        sheet.set_footer(self.book.footer)

    def table(self, table: model.Table) -> None:
        if table.caption:
            self.line([table.caption], "heading")
        numeric = model.numeric_columns(table)
        if table.groups:
            self.line(table.groups, "head")
        self.line(table.columns, "head", numeric=numeric)
        for row in table.rows:
            self.line(row, *(["total"] if isinstance(row, model.Total) else []), numeric=numeric)

    def line(self, row: model.Row, *styles: str, numeric: set[int] | None = None) -> None:
        column = 0
        for span in model.spans_of(row):
            if span.columns > 1:
                side = "middle" if column else "left"
            else:
                side = "right" if column in (numeric or ()) else "left"
            self.put(column, span, side, *styles)
            column += span.columns
        self.row += 1

    def put(self, column: int, span: model.Span, *styles: str) -> None:
        entry, columns = span.entry, range(column, column + span.columns)
        text, number = self.book.words(entry), model.number_of(entry)
        styles += (entry.tone,) if isinstance(entry, model.Mark) else ()
        number_format = "General"
        if number is not None and is_positional(number):
            number_format = f"0.{'0' * places_of(number)}".rstrip(".")
        style = self.book.style(styles, number_format)
        is_fitted = span.columns == 1 and not {"title", "heading"} & set(styles)
        for each in columns:
            taken = columns_taken(text) if is_fitted else 0
            self._widths[each] = max(self._widths.get(each, 0), taken)
        if span.columns > 1:
            self.worksheet.merge_range(self.row, column, self.row, columns[-1], "", style)
            self._merged.append((self.row, columns, columns_taken(text)))
        if number is None:
            self.worksheet.write_string(self.row, column, text, style)
        else:
            self.worksheet.write_number(self.row, column, float(number), style)
