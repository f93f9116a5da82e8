"""Rows of the table `frames`, checked and joined many at a time: a quiet cell has one a frame."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from operator import itemgetter, length_hint

import numpy as np

from acquisition.frames import Frames
from service.runfile.schema import checksums, unpack_samples

FRAMES_QUERY = "SELECT seq, first, count, checksum, readings, samples FROM frames"
Row = tuple[int, int, int, int, bytes, bytes]


def in_batches(rows: Iterable[Row], size: int) -> Iterator[list[Row]]:
    """Each but the last has at least `size` bytes of readings. A damaged row may have no length."""
    batch, held = [], 0
    for row in rows:
        batch.append(row)
        if (held := held + length_hint(row[4], size)) >= size:
            yield batch
            batch, held = [], 0
    if batch:
        yield batch


def unpacked(rows: Sequence[Row], width: int) -> list[tuple[int, Frames]]:
    """Those that follow on are joined, under the first one's `seq`."""
    # `zip` would make an iterator a row, and so many would set the garbage collector off.
    seqs, firsts, counts, stated, readings, samples = (
        list(map(itemgetter(column), rows)) for column in range(6)
    )
    if list(checksums(firsts, readings, samples)) != stated:
        raise ValueError("its frames do not match their checksum")
    columns = seqs, firsts, counts, map(len, readings), map(len, samples)
    seq, first, count, size, packing = (np.fromiter(each, np.int64, len(rows)) for each in columns)
    if not (count.all() and np.array_equal(size, 8 * width * count)):
        raise ValueError("its count of frames does not match its readings")
    follows = (np.diff(seq) == 1) & (np.diff(first) == count[:-1]) & (np.diff(packing / count) == 0)
    joined = []
    for start, stop in pairwise([0, *np.flatnonzero(~follows) + 1, len(rows)]):
        values = np.frombuffer(b"".join(readings[start:stop]), "<f8").reshape(-1, width)
        behind = unpack_samples(b"".join(samples[start:stop]), values.size).reshape(-1, width)
        joined.append((seqs[start], Frames(firsts[start], values, behind)))
    return joined
