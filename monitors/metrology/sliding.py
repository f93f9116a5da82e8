"""The summaries of many overlapping windows at once."""

from dataclasses import fields
from itertools import accumulate, pairwise, starmap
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
    block, offset = np.divmod(stops, length)
    cuts = np.union1d(offset, [0, length]).tolist()
    pieces = [
        Summary.of(_folded(values, np.nan, length, part), _folded(samples, 0, length, part))
        for part in starmap(slice, pairwise(cuts))
    ]
    tails = list(accumulate(reversed(pieces), Summary.merge))
    heads = accumulate(pieces[:-1], Summary.merge, initial=Summary.empty(blocks * width))
    windows = [tails.pop()[:-width].merge(head[width:]) for head in heads]
    rows = np.searchsorted(cuts, offset) * (blocks - 1) + block
    figures = (np.concatenate([getattr(each, name) for each in windows]) for name in _FIGURES)
    return Summary(*(each.reshape(-1, width).take(rows, axis=0) for each in figures))


def _folded(rows: NDArray[Any], missing: float, length: int, part: slice) -> NDArray[Any]:
    """The same part of every block, side by side. The first block is one of missing rows."""
    whole, width = len(rows) // length, rows.shape[1]
    blocks, rest = (
        rows[: whole * length].reshape(whole, length, width),
        rows[whole * length :][part],
    )
    folded = np.full((part.stop - part.start, whole + 2, width), missing, rows.dtype)
    folded[:, 1:-1], folded[: len(rest), -1] = blocks[:, part].swapaxes(0, 1), rest
    return folded.reshape(len(folded), -1)
