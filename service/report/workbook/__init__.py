"""A document as an XLSX workbook: a sheet a section, with the same rounded figures as on paper."""

import io
from typing import assert_never

import xlsxwriter

from config.catalogue import Language, say
from service.report import document as model
from service.report.workbook.charts import add_charts
from service.report.workbook.sheet import Book, Sheet

_PROSE_COLUMNS = 8


def to_xlsx(document: model.Document, language: Language) -> bytes:
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as workbook:
        book = Book(workbook, language, document.footer)
        opening = [model.Heading(document.subtitle), *document.opening]
        for section in (model.Section(document.title, opening), *document.sections):
            sheet = Sheet(book, section.title)
            for block in section.blocks:
                sheet.row += 1
                _add(sheet, block)
            sheet.finish()
    return content.getvalue()


def _add(sheet: Sheet, block: model.Block) -> None:
    match block:
        case model.Heading():
            sheet.line([block.text], "heading")
        case model.Paragraph():
            sheet.line([model.Span(block.text, _PROSE_COLUMNS)], "left")
        case model.Finding():
            sheet.line([block.mark, model.Span(block.text, _PROSE_COLUMNS - 1)], "left")
        case model.Facts():
            _facts(sheet, block)
        case model.Table():
            sheet.table(block)
        case model.Bars() | model.Plot():
            add_charts(sheet, model.Gallery([block]))
        case model.Gallery():
            add_charts(sheet, block)
        case model.Signatures():
            _signatures(sheet, block)
        case _:
            assert_never(block)


def _facts(sheet: Sheet, facts: model.Facts) -> None:
    for label, entry in facts.pairs:
        sheet.put(0, model.Span(label, 1), "label")
        sheet.put(1, model.Span(entry, _PROSE_COLUMNS - 1), "left")
        sheet.row += 1


def _signatures(sheet: Sheet, signatures: model.Signatures) -> None:
    for role in signatures.roles:
        sheet.line([role], "heading")
        for line in ("name", "signature", "date"):
            sheet.worksheet.set_row(sheet.row, 26)
            sheet.line([model.Span(say(f"document.{line}"), 3)], "label", "line")
        sheet.row += 1
