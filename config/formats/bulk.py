"""The fast way through a chunk of plain rows. Anything odd is left to the row-by-row reader."""

from collections.abc import Collection, Sequence

import numpy as np
import pyarrow as pa
from pyarrow import csv

from config.columns import Block, Column
from config.formats.lines import Chunk

_MOST_COLUMNS = 4096  # pyarrow sets memory aside for each


def read_in_bulk(
    chunk: Chunk,
    separator: str,
    width: int,
    missing: Collection[str],
    numbers: Sequence[Column],
    texts: Sequence[Column],
) -> Block | None:
    marks = {column.notation.decimal for column in numbers} or {"."}
    text = chunk.text
    if separator == " ":
        text = "\n".join(" ".join(line.split()) for line in text.split("\n"))
    if len(marks) > 1 or None in marks or ("#" in text and "\n#" in f"\n{text}"):
        return None
    raw = text.encode()
    # Cells beyond the header's, after trailing separators, have to be empty.
    cells = max(width, text.lstrip("\n").partition("\n")[0].count(separator) + 1)
    if cells > _MOST_COLUMNS:
        return None
    types = {str(index): pa.null() for index in range(width, cells)}
    types |= {str(column.index): pa.float64() for column in numbers}
    types |= {str(column.index): pa.string() for column in texts}
    try:
        table = csv.read_csv(
            pa.py_buffer(raw),
            csv.ReadOptions(
                column_names=list(map(str, range(cells))),
                use_threads=False,
                block_size=len(raw) + 1,
            ),
            csv.ParseOptions(delimiter=separator),
            csv.ConvertOptions(
                column_types=types,
                include_columns=list(types),
                null_values=[form for word in missing for form in (word, word.upper())],
                decimal_point=marks.pop(),
            ),
        )
    except pa.ArrowInvalid:
        return None
    ends = np.flatnonzero(np.frombuffer(raw, np.uint8) == ord("\n"))
    lines = chunk.line + np.flatnonzero(np.diff(ends, prepend=-1) > 1)
    if len(lines) != table.num_rows:  # a cell holds a line break
        return None
    values = np.empty((len(lines), len(numbers)), order="F")
    for place, column in enumerate(numbers):
        values[:, place] = table[str(column.index)].to_numpy()
    words = [[cell.strip() for cell in table[str(column.index)].to_pylist()] for column in texts]
    blank = np.flatnonzero(np.isnan(values).all(axis=1))
    if any(not any(column[row] for column in words) for row in blank):
        return None
    return Block(lines, values, words, chunk.done)
