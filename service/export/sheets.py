"""A stream of Arrow batches into a workbook, on as many sheets as its rows need."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pyarrow as pa
import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from config.errors import InputError
from service.export.columns import COUNT, FLAG, TEXT, UTC

SHEET_ROWS, SHEET_COLUMNS = 1_048_576, 16_384  # Excel's limits
_UNIX_EPOCH, _DAY = 25_569, 86_400_000  # as Excel's date; in ms
_CHUNK_VALUES = 50_000


def write_sheets(
    schema: pa.Schema, batches: Iterable[pa.RecordBatch], path: Path, title: str
) -> None:
    if len(schema) > SHEET_COLUMNS:
        cause = f"A sheet holds {SHEET_COLUMNS} columns, and this export has {len(schema)}."
        raise InputError(f"{cause} Choose fewer channels, or another format.")
    # Beside the output, since the system's temporary folder may be small or in memory.
    with TemporaryDirectory(prefix=path.name, dir=path.parent) as scratch, path.open("wb") as file:
        options = {"constant_memory": True, "tmpdir": scratch, "use_zip64": True}
        book = xlsxwriter.Workbook(file, options)
        try:
            _fill(book, schema, _rows(batches), title)
            book.close()
        except FileCreateError as error:
            raise error.args[0] from None
        finally:
            for sheet in book.worksheets():
                with suppress(OSError):
                    sheet.row_data_fh.close()


def _fill(book: Any, schema: pa.Schema, rows: Iterable[tuple[object, ...]], title: str) -> None:  # noqa: ANN401
    bold = book.add_format({"bold": True})
    dated = book.add_format({"num_format": "yyyy-mm-dd hh:mm:ss.000"})
    styles = [dated if field.type == UTC else None for field in schema]

    def new_sheet() -> list[Any]:
        """Gives each column's way to write. Never `write`, which takes some text for formulas."""
        count = len(book.worksheets())
        sheet = book.add_worksheet(f"{title} {count + 1}" if count else title)
        sheet.freeze_panes(1, 0)
        for column, field in enumerate(schema):
            sheet.set_column(column, column, 24 if field.type == UTC else 14)
            sheet.write_string(0, column, field.name, bold)
        ways = {TEXT: sheet.write_string, FLAG: sheet.write_boolean}
        return [ways.get(field.type, sheet.write_number) for field in schema]

    writers, line = new_sheet(), 1
    for row in rows:
        if line == SHEET_ROWS:
            writers, line = new_sheet(), 1
        for column, value in enumerate(row):
            if value is not None:
                writers[column](line, column, value, styles[column])
        line += 1


def _rows(batches: Iterable[pa.RecordBatch]) -> Iterator[tuple[object, ...]]:
    for batch in batches:
        step = max(1, _CHUNK_VALUES // batch.num_columns)
        for first in range(0, batch.num_rows, step):
            yield from zip(*map(_cells, batch.slice(first, step).columns), strict=True)


def _cells(column: pa.Array) -> list[object]:
    if column.type == UTC:
        stamps = column.cast(COUNT).to_pylist()
        return [None if ms is None else _UNIX_EPOCH + ms / _DAY for ms in stamps]
    cells: list[object] = (column.cast(pa.string()) if column.type == TEXT else column).to_pylist()
    return cells
