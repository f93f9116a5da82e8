"""Messages written from the documented format, without the product's encoder."""

import json

import msgspec
import numpy as np

T0 = 1_797_824_400


def sample(source, seq, t, values, **extra):
    return json.dumps({"source": source, "seq": seq, "t": t, "values": values, **extra}).encode()


def block(source, seq, t, dt, channels, rows, dtype="<f8"):
    data = np.asarray(rows).astype(dtype).tobytes()
    header = {"source": source, "seq": seq, "t": t, "dt": dt}
    return msgspec.msgpack.encode(header | {"channels": channels, "dtype": dtype, "data": data})


def frame_messages(cell, number, row):
    """What the cell's sources send to make frame `number` after T0 equal `row`: a block from
    each source that is faster than the frames, and JSON from the others."""
    centre = T0 + cell.window.time_of(number)
    for source in cell.sources:
        names = [cell.channels[column].name for column in source.columns]
        values = row[list(source.columns)]
        repeats, dt = int(source.rate / cell.window.frame_rate), 1 / float(source.rate)
        if repeats == 1:
            yield source, sample(source.name, number, centre, dict(zip(names, values, strict=True)))
        else:
            first = centre - (repeats - 1) / 2 * dt
            yield source, block(source.name, number, first, dt, names, [values] * repeats)
