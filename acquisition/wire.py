"""The two message forms: one sample as JSON, or a block of samples as MessagePack."""

import json
from dataclasses import dataclass
from typing import Annotated, Literal

import msgspec
import numpy as np

from acquisition.frames import Floats

MAX_MESSAGE_BYTES = 16 * 2**20

Valve = Literal["RUN", "CAL", "PURGE", "LEAK"]

_LATEST = 1e11  # s, the year 5138: catches stamps sent in milliseconds
_LONGEST_BLOCK = 3600.0  # s


class UnreadableMessageError(ValueError):
    pass


@dataclass(frozen=True, slots=True)
class Message:
    """`samples` has a row a sample, the first at `t` and the rest `dt` apart, and NaN for none."""

    source: str
    seq: int
    t: float
    dt: float
    channels: tuple[str, ...]
    samples: Floats
    valve: Valve = "RUN"


class _Header(msgspec.Struct, omit_defaults=True, kw_only=True):
    source: str
    seq: Annotated[int, msgspec.Meta(ge=0, le=2**63 - 1)]
    t: Annotated[float, msgspec.Meta(ge=0, lt=_LATEST)]
    valve: Valve = "RUN"


class _Sample(_Header, kw_only=True):
    values: dict[str, float | None]


class _Block(_Header, kw_only=True):
    dt: Annotated[float, msgspec.Meta(ge=0, le=1000)]
    channels: tuple[str, ...]
    dtype: Literal["<f4", "<f8"]
    data: bytes


_sample_decoder = msgspec.json.Decoder(_Sample)
_block_decoder = msgspec.msgpack.Decoder(_Block)


def decode(payload: bytes) -> Message:
    if not 0 < len(payload) <= MAX_MESSAGE_BYTES:
        raise UnreadableMessageError(f"{len(payload)} bytes; 1 to {MAX_MESSAGE_BYTES} are allowed")
    try:
        if payload[:64].lstrip().startswith(b"{"):
            return _decode_sample(payload)
        return _decode_block(payload)
    except (msgspec.DecodeError, ValueError, OverflowError, RecursionError) as error:
        raise UnreadableMessageError(str(error)[:200]) from None


def encode_sample(message: Message) -> bytes:
    """The JSON form of a message with one row. NaN is sent as null."""
    (row,) = message.samples.tolist()
    return msgspec.json.encode(
        _Sample(
            source=message.source,
            seq=message.seq,
            t=message.t,
            valve=message.valve,
            values=dict(zip(message.channels, row, strict=True)),
        )
    )


def encode_block(message: Message) -> bytes:
    return msgspec.msgpack.encode(
        _Block(
            source=message.source,
            seq=message.seq,
            t=message.t,
            valve=message.valve,
            dt=message.dt,
            channels=message.channels,
            dtype="<f8",
            data=message.samples.astype("<f8").tobytes(),
        )
    )


def _decode_sample(payload: bytes) -> Message:
    try:
        sample = _sample_decoder.decode(payload)
    except msgspec.DecodeError:
        # Python's own json module writes NaN and Infinity. One such channel must not cost the rest.
        sample = msgspec.convert(json.loads(payload), _Sample)
    row = np.array([list(sample.values.values())], dtype=np.float64)
    return Message(
        sample.source, sample.seq, sample.t, 0.0, tuple(sample.values), row, sample.valve
    )


def _decode_block(payload: bytes) -> Message:
    block = _block_decoder.decode(payload)
    row_bytes = len(block.channels) * np.dtype(block.dtype).itemsize
    if not row_bytes or not block.data or len(block.data) % row_bytes:
        raise ValueError(
            f"{len(block.data)} bytes of data are not whole rows of "
            f"{len(block.channels)} {block.dtype} values"
        )
    rows = len(block.data) // row_bytes
    if rows > 1 and not (block.dt >= 1e-6 and rows * block.dt <= _LONGEST_BLOCK):
        raise ValueError(f"{rows} rows {block.dt:g} s apart are not a plausible block")
    with np.errstate(invalid="ignore"):  # a signalling NaN is just another missing sample
        samples = np.frombuffer(block.data, block.dtype).astype(np.float64).reshape(rows, -1)
    return Message(block.source, block.seq, block.t, block.dt, block.channels, samples, block.valve)
