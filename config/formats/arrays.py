"""Tables stored by column, with their names and types declared."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from config.columns import Block, Column, Row
from config.numerals import spell
from config.table import BLOCK_CELLS, Table

Cells = NDArray[np.float64] | list[str]

_HEAD_ROWS = 1000


class ArrayTable(Table):
    place = "row"

    def rows(self) -> Iterator[Row]:
        return self._rows(len(self.columns), BLOCK_CELLS // len(self.columns))

    @abstractmethod
    def _batches(self, indices: Sequence[int], rows: int) -> Iterator[list[Cells]]:
        """These columns, up to `rows` rows at a time."""

    def _declare(self, headings: Sequence[str], units: Sequence[str], length: int) -> None:
        self._require_width(None, len(headings))
        self._length = length
        if headings:
            count = min(_HEAD_ROWS, BLOCK_CELLS // len(headings))
            self.head = list(islice(self._rows(len(headings), count), count))
        self._describe(headings, units)

    def _rows(self, width: int, at_a_time: int) -> Iterator[Row]:
        rows = (
            cells
            for batch in self._batches(range(width), at_a_time)
            for cells in zip(*map(_as_texts, batch), strict=True)
        )
        return (Row(line, list(cells)) for line, cells in enumerate(rows, 1))

    def _blocks(self, numbers: Sequence[Column], texts: Sequence[Column]) -> Iterator[Block]:
        indices, done = [column.index for column in (*numbers, *texts)], 0
        for batch in self._batches(indices, BLOCK_CELLS // len(indices)):
            lines = range(done + 1, done + len(batch[0]) + 1)
            values = np.empty((len(lines), len(numbers)))
            for place, (column, cells) in enumerate(zip(numbers, batch, strict=False)):
                values[:, place] = (
                    self.numbers(lines, column, cells) if isinstance(cells, list) else cells
                )
            done += len(lines)
            words = list(map(_as_texts, batch[len(numbers) :]))
            yield Block(np.array(lines, np.int64), values, words, done / max(1, self._length))


def _as_texts(cells: Cells) -> list[str]:
    if isinstance(cells, list):
        return cells
    return ["" if np.isnan(number) else spell(number) for number in cells.tolist()]
