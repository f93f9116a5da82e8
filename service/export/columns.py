"""Arrow columns from arrays. An unknown is null, never NaN."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from acquisition.frames import Floats, Integers
from config.cell import WindowRules

NUMBER, COUNT, FLAG = pa.float64(), pa.int64(), pa.bool_()
TEXT = pa.dictionary(pa.int32(), pa.string())
UTC = pa.timestamp("ms", "UTC")
BATCH_VALUES = 1_000_000  # held at one time


def numbers(array: Floats, kind: pa.DataType = NUMBER) -> pa.Array:
    """Counts, flags and dates too, held as floats so that they can be unknown."""
    flat = np.ascontiguousarray(array).ravel()
    known = np.isfinite(flat)
    values: NDArray[Any] = flat
    if kind == FLAG:
        values = np.packbits(flat == 1, bitorder="little")
    elif kind != NUMBER:
        values = np.where(known, flat, 0).astype(np.int64)
    buffers = np.packbits(known, bitorder="little"), values
    return pa.Array.from_buffers(kind, len(flat), [pa.py_buffer(each) for each in buffers])


def seconds_of(frames: Integers, rules: WindowRules) -> Floats:
    """`time_of` for an array of frame numbers."""
    rate = rules.frame_rate
    return frames.astype(np.float64) * rate.denominator / rate.numerator


def stamps(seconds: Floats) -> pa.Array:
    return numbers(np.round(seconds * 1000), UTC)


def texts(choices: Sequence[str | None], picks: Integers) -> pa.Array:
    """Each text is held once, however many rows have it."""
    words = list(dict.fromkeys(each for each in choices if each is not None))
    place_of = {word: place for place, word in enumerate(words)}
    places = np.array([-1 if each is None else place_of[each] for each in choices], np.int32)[picks]
    indices = pa.array(places, mask=places < 0 if None in choices else None)
    return pa.DictionaryArray.from_arrays(indices, pa.array(words, pa.string()), safe=False)
