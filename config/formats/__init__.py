"""One reader for every table that users bring. A format is known by its bytes, not its name.

table = open_table(path, options, headings=["load", "reading"])
table.columns                       # each with its name, unit and kind
for row in table.rows():            # text: row.line, row.cell(column.index)
    table.number(row.line, column, row.cell(column.index))
for block in table.blocks(columns): # numbers in bulk: block.lines, block.numbers
raise table.error(line, column, "the cause.")
"""

import io
from collections.abc import Callable, Collection, Iterator
from functools import partial
from pathlib import Path
from typing import BinaryIO

from config.errors import InputError
from config.formats.delimited import DelimitedTable
from config.formats.lines import Chunk, read_chunks
from config.formats.lvm import SIGNATURE, LvmTable
from config.reading import DETECT, ReadOptions
from config.table import Table
from config.text import TextFile, find_encoding, reading

_WORKBOOK, _PARQUET, _TDMS = b"PK\x03\x04", b"PAR1", b"TDSm"
_REFUSED = {
    b"\xd0\xcf\x11\xe0": "this is an old or password-protected Excel file. Save it as XLSX or CSV.",
    b"\x1f\x8b": "this is a gzip archive. Unpack it first.",
    b"SQLite format 3": "this is a database or a run file, not a data file.",
    b"TDSh": "this is a TDMS index. Give the .tdms file beside it.",
}
_SAMPLE_BYTES = 4 * 2**20


def open_table(
    path: Path,
    options: ReadOptions = DETECT,
    *,
    headings: Collection[str] = (),
    name: str | None = None,
) -> Table:
    """Give `headings` for a table that may be mostly text: the row with two of them is its header.

    `name` is what messages call the file, if not its path.
    """
    name = name or str(path)
    start = _start(name, path, _SAMPLE_BYTES)
    if start.startswith(_WORKBOOK):
        from config.formats.workbook import WorkbookTable

        return WorkbookTable(name, path, options, headings)
    if start.startswith(_PARQUET):
        from config.formats.parquet import ParquetTable

        return ParquetTable(name, path, options)
    if start.startswith(_TDMS):
        from config.formats.tdms import TdmsTable

        return TdmsTable(name, path, options)
    remedy = "Save the file as UTF-8, or give --encoding."
    encoding = find_encoding(name, start, remedy, options.encoding)
    table = _text_table(name, lambda: path.open("rb"), encoding, options, headings)
    table.assumed.insert(0, encoding)
    return table


def table_of_text(file: TextFile, headings: Collection[str] = ()) -> Table:
    raw = file.text.encode(errors="replace")
    return _text_table(file.name, lambda: io.BytesIO(raw), "UTF-8", DETECT, headings)


def is_text(path: Path) -> bool:
    return not _start(str(path), path, 16).startswith((_WORKBOOK, _PARQUET, _TDMS))


def _start(name: str, path: Path, size: int) -> bytes:
    with reading(name):
        if path.exists() and not (path.is_file() or path.is_dir()):
            raise InputError.at(name, None, "a pipe cannot be read twice. Save it as a file.")
        with path.open("rb") as file:
            start = file.read(size)
    for signature, cause in _REFUSED.items():
        if start.startswith(signature):
            raise InputError.at(name, None, cause)
    return start


def _text_table(
    name: str,
    open_file: Callable[[], BinaryIO],
    encoding: str,
    options: ReadOptions,
    headings: Collection[str],
) -> Table:
    chunks: Callable[[], Iterator[Chunk]] = partial(read_chunks, name, open_file, encoding)
    if next(chunks()).text.startswith(SIGNATURE):
        return LvmTable(name, chunks, options)
    return DelimitedTable(name, chunks, options, headings)
