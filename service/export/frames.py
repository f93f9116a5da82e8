"""The frames themselves, in the form of a data file."""

from collections.abc import Iterator, Sequence

import numpy as np
import pyarrow as pa

from acquisition.frames import Frames
from config.errors import InputError
from service.export.columns import BATCH_VALUES, NUMBER, UTC, numbers, stamps
from service.export.files import Export
from service.export.scope import Scope


def frames_table(scope: Scope) -> Export:
    chosen = {c: each for c, each in enumerate(scope.cell.channels) if scope.has_name(each.name)}
    if not chosen:
        cause = "only channels have frames, and none of the names given is a channel."
        raise InputError.at(scope.run.path.name, None, cause)
    taken = {channel.name for channel in chosen.values()}
    time, utc = (f"{name} (frame)" if name in taken else name for name in ("time", "utc"))
    fields = [pa.field(c.name, NUMBER, metadata={"unit": c.unit.text}) for c in chosen.values()]
    schema = pa.schema([(time, NUMBER), (utc, UTC), *fields])
    rate = scope.cell.window.frame_rate

    def batch(parts: Sequence[Frames]) -> pa.RecordBatch:
        counted = np.concatenate([np.arange(part.first, part.stop) for part in parts])
        times = counted.astype(np.float64) * rate.denominator / rate.numerator
        values = np.concatenate([part.values for part in parts])
        readings = [numbers(values[:, column]) for column in chosen]
        return pa.record_batch([numbers(times), stamps(times), *readings], schema=schema)

    return Export(schema, map(batch, _gathered(scope)))


def _gathered(scope: Scope) -> Iterator[list[Frames]]:
    parts: list[Frames] = []
    held = 0
    for change in scope.inputs():
        if isinstance(change, Frames):
            part = change.between(scope.numbers.start, scope.numbers.stop)
            parts += [part] if len(part) else []
            if (held := held + part.values.size) >= BATCH_VALUES:
                yield parts
                parts, held = [], 0
    if parts:
        yield parts
