"""Parquet files."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa
from pyarrow import parquet

from config.formats.arrays import ArrayTable, Cells
from config.formats.damage import damage_reported
from config.reading import ReadOptions

_MOST_GROUP_BYTES = 2**30
_FREE_VALUES = 50_000_000
_MOST_VALUES_A_BYTE = 100


class ParquetTable(ArrayTable):
    def __init__(self, name: str, path: Path, options: ReadOptions) -> None:
        super().__init__(name, options)
        self._path = path
        self.assumed.append("Parquet")
        with damage_reported(name, "Parquet"), parquet.ParquetFile(path) as file:
            fields, about = list(file.schema_arrow), file.metadata
            groups = [about.row_group(n).total_byte_size for n in range(about.num_row_groups)]
        most = max(_FREE_VALUES, _MOST_VALUES_A_BYTE * path.stat().st_size)
        if about.num_rows * len(fields) > most or max(groups, default=0) > _MOST_GROUP_BYTES:
            raise self.error(None, None, "it unpacks to more than the limit for its size.")
        tags = [field.metadata or {} for field in fields]
        units = [
            (tag.get(b"unit") or tag.get(b"units", b"")).decode(errors="replace") for tag in tags
        ]
        self._declare([field.name for field in fields], units, about.num_rows)

    def _batches(self, indices: Sequence[int], rows: int) -> Iterator[list[Cells]]:
        with (
            damage_reported(self.name, "Parquet"),
            parquet.ParquetFile(self._path, buffer_size=2**16, pre_buffer=False) as file,
        ):
            for batch in file.iter_batches(rows, use_threads=False):
                yield [_cells(batch.column(index)) for index in indices]


def _cells(array: pa.Array) -> Cells:
    kind, types = array.type, pa.types
    if types.is_duration(kind):
        array = pa.array(array.to_numpy(zero_copy_only=False) / np.timedelta64(1, "s"))
        kind = array.type
    if types.is_integer(kind) or types.is_floating(kind) or types.is_decimal(kind):
        return np.array(array.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False))
    zone = "Z" if types.is_timestamp(kind) and kind.tz else ""
    if zone:  # stored in UTC; spelling it locally would need a time zone database
        array = array.cast(pa.timestamp(kind.unit))
    try:
        texts = array.cast(pa.string()).to_pylist()
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        return [str(kind)] * len(array)
    return [text.strip() + zone if text else "" for text in texts]
