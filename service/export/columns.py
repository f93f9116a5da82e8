"""Arrow columns from arrays. An unknown is null, never NaN."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from acquisition.frames import Floats, Integers

NUMBER, COUNT, FLAG = pa.float64(), pa.int64(), pa.bool_()
TEXT = pa.dictionary(pa.int32(), pa.string())
UTC = pa.timestamp("ms", "UTC")
BATCH_VALUES = 1_000_000  # held at one time


def numbers(array: Floats, kind: pa.DataType = NUMBER) -> pa.Array:
    """Counts and flags too, held as floats so that they can be unknown."""
    flat = array.ravel()
    return pa.array(flat, mask=~np.isfinite(flat)).cast(kind, safe=False)


def stamps(seconds: Floats) -> pa.Array:
    return numbers(np.round(seconds * 1000), COUNT).cast(UTC)


def texts(choices: Sequence[str | None], picks: Integers) -> pa.Array:
    """Each text is held once, however many rows have it."""
    return pa.array(choices, pa.string()).dictionary_encode().take(picks)
