"""The summaries of many overlapping windows at once."""

from dataclasses import fields
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from acquisition.frames import Counts, Floats, Integers
from monitors.metrology.summary import Summary

_FIGURES = [each.name for each in fields(Summary)]


def sliding_summary(values: Floats, samples: Counts, length: int, stops: Integers) -> Summary:
    """A row a window: of the `length` rows before each of `stops`, or as many as there are.

    The rows are folded into blocks of `length`, so that a window is the tail of one block and
    the head of the next. Every block is worked on at once, and nothing is subtracted.
    """
    width, blocks = values.shape[1], len(values) // length + 2
    folded = _folded(values, np.nan, length, blocks), _folded(samples, 0, length, blocks)
    block, offset = np.divmod(stops, length)
    cuts = np.union1d(offset, [0, length]).tolist()
    pieces = [Summary.of(*(each[a:b] for each in folded)) for a, b in pairwise(cuts)]
    head = Summary.empty(blocks * width)
    tails = [head]
    for piece in reversed(pieces):
        tails.append(piece.merge(tails[-1]))
    shape = len(stops), width
    stack = {name: np.empty(shape, getattr(head, name).dtype) for name in _FIGURES}
    for cut, piece in zip(cuts, pieces, strict=False):
        windows, rows = tails.pop()[:-width].merge(head[width:]), np.flatnonzero(offset == cut)
        for name, figure in stack.items():
            figure[rows] = getattr(windows, name).reshape(-1, width)[block[rows]]
        head = head.merge(piece)
    return Summary(**stack)


def _folded(rows: NDArray[Any], missing: float, length: int, blocks: int) -> NDArray[Any]:
    """The blocks side by side, after one of missing rows."""
    whole, rest = divmod(len(rows), length)
    folded = np.empty((length, blocks, rows.shape[1]), rows.dtype)
    folded[:, [0, -1]] = missing
    folded[:, 1:-1] = rows[: whole * length].reshape(whole, length, rows.shape[1]).swapaxes(0, 1)
    folded[:rest, -1] = rows[whole * length :]
    return folded.reshape(length, -1)
