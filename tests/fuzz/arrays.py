"""Fuzz targets for Parquet and TDMS: damaged files, and whole ones of odd types and values."""

import io
import struct
from contextlib import suppress

import numpy as np
import pyarrow as pa
import pyarrow.parquet
from nptdms import ChannelObject, TdmsWriter

from tests.fuzz.files import data_file

_NAMES = ["time", "A", "B", "A [Pa]", "", "date", "温"]
_UNITS = ["", "s", "ms", "kPa", "degC", "1/0", "\0"]
_NUMBERS = [0, 1, 2, 3, 4, 0.2, -1, 1.8e9, 2**62, -(2**63), 5e-324, 1e38, 1e308, np.inf, np.nan]
_TDMS_TYPES = ["f8", "f4", "i8", "u8", "i1", "?", "M8[us]", "U32"]
_PARQUET_TYPES = [*_TDMS_TYPES, "f2", "M8[s]", "M8[ns]", "m8[s]", "m8[ns]", "M8[D]"]
_CASTS = [
    *(None, pa.string(), pa.binary(), pa.decimal128(38, 3), pa.date32(), pa.time64("ns")),
    *(pa.timestamp("us", "Asia/Shanghai"), pa.dictionary(pa.int8(), pa.string())),
]
_TIMINGS = {
    "wf_increment": [None, 0.2, 0.001, 0, -1, 5e-324, 1e-30, 1e9, 1e308, np.nan, "fast"],
    "wf_start_offset": [None, 0.0, -5.0, 1e18, 1e308, -1e308, np.inf, "soon"],
    "wf_start_time": [None, *np.array(["2026", "2027", "1904", "9999"], "M8[us]"), 7, "noon"],
}
_COLUMN = struct.Struct("4B4s")  # name, unit, type, what the format adds, and four values


def _pick(choices, byte):
    return choices[byte % len(choices)]


def _columns(data, dtypes):
    data = data[: min(len(data) // _COLUMN.size, 6) * _COLUMN.size]
    for name, unit, dtype, more, places in _COLUMN.iter_unpack(data):
        with np.errstate(all="ignore"):
            values = np.array([_pick(_NUMBERS, n) for n in places]).astype(_pick(dtypes, dtype))
        yield _pick(_NAMES, name), _pick(_UNITS, unit), values, more


def _parquet(data):
    fields, arrays = [], []
    for name, unit, values, more in _columns(data, _PARQUET_TYPES):
        with suppress(pa.ArrowException):
            array = pa.array(values, mask=np.arange(4) == more // 32 - 1)
            arrays.append(array.cast(_pick(_CASTS, more) or array.type))
            fields.append(pa.field(name, arrays[-1].type, metadata={"unit": unit}))
    with suppress(pa.ArrowException):
        table = pa.table(arrays, schema=pa.schema(fields))
        pa.parquet.write_table(table, file := io.BytesIO(), compression="none")
        return file.getvalue()
    return b""


def _tdms(data):
    """A name that comes again is a later segment of its channel."""
    with TdmsWriter(file := io.BytesIO()) as writer:
        for name, unit, values, more in _columns(data, _TDMS_TYPES):
            properties = {key: _pick(each, more) for key, each in _TIMINGS.items()}
            properties = {key: each for key, each in properties.items() if each is not None}
            with suppress(OverflowError, TypeError, ValueError, struct.error):
                channel = ChannelObject("g", name, values, properties | {"unit_string": unit})
                writer.write_segment([channel])
    return file.getvalue()


def parquet_values(data):
    data_file(_parquet(data))


def tdms_values(data):
    data_file(_tdms(data))


def parquet(data):
    data_file(b"PAR1" + data)


def tdms(data):
    data_file(b"TDSm" + data)


_TIMED = bytes([0, 1, 0, 0, 0, 1, 2, 3, 1, 3, 0, 0, 1, 2, 3, 4, 2, 3, 1, 0, 4, 3, 2, 1])
_STAMPED = bytes([0, 0, 9, 6]) + _TIMED[4:]
_WAVEFORM = bytes([1, 3, 0, 1, 1, 2, 3, 4, 2, 3, 0, 1, 4, 3, 2, 1] * 2)
_TINY_STEP = bytes([0, 1, 0, 0, 0, 10, 8, 3]) + _TIMED[8:]
_FAR_START = bytes([1, 3, 0, 12, 1, 2, 3, 4])

SEEDS = {
    parquet_values: [_TIMED, _STAMPED, _TINY_STEP],
    tdms_values: [_TIMED, _WAVEFORM, _FAR_START],
    parquet: [_parquet(seed)[4:] for seed in (_TIMED, _STAMPED)],
    tdms: [_tdms(seed)[4:] for seed in (_TIMED, _WAVEFORM)],
}
