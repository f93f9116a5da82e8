"""A stream of Arrow batches into a CSV, XLSX or Parquet file."""

import codecs
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import get_args

import pyarrow as pa

from config.exporting import ExportFormat
from config.table import as_text
from service.export.columns import TEXT, UTC
from service.output import format_of, whole_file


@dataclass(frozen=True, slots=True)
class Export:
    schema: pa.Schema
    batches: Iterable[pa.RecordBatch]


def write_export(export: Export, path: Path, title: str) -> int:
    """Returns the number of rows. `title` names a workbook's sheets."""
    form, counts = format_of(path, get_args(ExportFormat)), []

    def counted() -> Iterator[pa.RecordBatch]:
        for batch in export.batches:
            counts.append(batch.num_rows)
            yield batch

    with whole_file(path) as partial:
        if form == "csv":
            _write_csv(export.schema, counted(), partial)
        elif form == "parquet":
            _write_parquet(export.schema, counted(), partial)
        else:
            from service.export.sheets import write_sheets

            write_sheets(export.schema, counted(), partial, title)
    return sum(counts)


def _write_parquet(schema: pa.Schema, batches: Iterable[pa.RecordBatch], path: Path) -> None:
    from pyarrow import parquet

    # Figures seldom repeat, and rows are looked up by time: anything more is slow and no use.
    texts = [field.name for field in schema if field.type == TEXT]
    options = {
        "use_dictionary": texts,
        "write_statistics": schema.names[:2],
        "write_batch_size": 2**16,
    }
    with path.open("wb") as file, parquet.ParquetWriter(file, schema, **options) as writer:
        for batch in batches:
            writer.write_batch(batch)


def _write_csv(schema: pa.Schema, batches: Iterable[pa.RecordBatch], path: Path) -> None:
    from pyarrow import csv

    spelt = pa.schema(
        (as_text(each.name), pa.string() if each.type in (TEXT, UTC) else each.type)
        for each in schema
    )
    with path.open("wb") as file:
        file.write(codecs.BOM_UTF8)  # without it Excel reads the system's code page
        with csv.CSVWriter(file, spelt) as writer:
            for batch in batches:
                writer.write_batch(pa.record_batch(list(map(_spelt, batch.columns)), schema=spelt))


def _spelt(column: pa.Array) -> pa.Array:
    from pyarrow import compute

    if column.type == TEXT:
        guarded = [as_text(text) for text in column.dictionary.to_pylist()]
        return pa.array(guarded, pa.string()).take(column.indices)
    if column.type == UTC:  # spelt with no zone, it needs no time zone database
        plain = column.cast(pa.timestamp("ms")).cast(pa.string())
        return compute.binary_join_element_wise(
            compute.replace_substring(plain, " ", "T"), "+00:00", ""
        )
    return column
