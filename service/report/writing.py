"""A document to a file, in the form that the file's name asks for."""

from pathlib import Path

from config.catalogue import Language
from service.output import format_of, whole_file
from service.report.document import Document

FORMATS = ("html", "xlsx")


def write_document(document: Document, path: Path, language: Language = "en") -> None:
    if format_of(path, FORMATS) == "html":
        from service.report.html import to_html

        content = to_html(document, language).encode(errors="replace")
    else:
        from service.report.workbook import to_xlsx

        content = to_xlsx(document, language)
    with whole_file(path) as partial:
        partial.write_bytes(content)
