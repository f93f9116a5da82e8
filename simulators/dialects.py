"""A simulated source's messages, said again in the format that the cell file gives it."""

import json
import math
from collections.abc import Iterator, Sequence
from typing import Any

from acquisition.wire import Message
from config.channel import Channel
from config.sources.jsonpath import Having, JsonPath
from config.sources.source import SCANNER_PORTS, ForeignFormat, ScannerFormat

_LARGEST_FLOAT32 = 3.4e38


def foreign_payloads(form: ForeignFormat, message: Message) -> Iterator[tuple[str, bytes]]:
    """(topic, payload) for a message of one row. Raises ValueError if the paths contradict."""
    documents: dict[str, Any] = {}
    for tag, reading in zip(form.tags, message.samples[0].tolist(), strict=True):
        value = reading if math.isfinite(reading) else None
        documents[tag.topic] = _put(documents.get(tag.topic), tag.value, value)
        if tag.time:
            stamp = message.t if form.ticks == 1 else round(message.t * form.ticks)
            documents[tag.topic] = _put(documents[tag.topic], tag.time, stamp)
    for topic, document in documents.items():
        yield topic, json.dumps(document).encode()


def scanner_pressures(
    form: ScannerFormat, channels: Sequence[Channel], message: Message
) -> list[float]:
    """What each port reads, in the scanner's unit. Spare ports are open to the reference."""
    pressures = [0.0] * SCANNER_PORTS
    for port, channel, reading in zip(form.ports, channels, message.samples[0], strict=True):
        pressure = reading * channel.unit.factor / form.unit.factor
        pressures[port - 1] = pressure if abs(pressure) < _LARGEST_FLOAT32 else math.nan
    return pressures


def _put(document: object, path: JsonPath | None, value: float | None) -> object:
    return _grow(document, path.steps if path else (), value)


def _grow(node: object, steps: Sequence[str | int | Having], value: float | None) -> object:
    """The node with `value` at the end of `steps`."""
    if not steps and not isinstance(node, dict | list):
        return value
    step = steps[0] if steps else None
    if node is None:
        node = {} if isinstance(step, str) else []
    if isinstance(step, str) and isinstance(node, dict):
        node[step] = _grow(node.get(step), steps[1:], value)
    elif isinstance(step, int) and isinstance(node, list):
        node += [None] * (step + 1 - len(node))
        node[step] = _grow(node[step], steps[1:], value)
    elif isinstance(step, Having) and isinstance(node, list):
        entries = (e for e in node if isinstance(e, dict) and e.get(step.field) == step.text)
        if (entry := next(entries, None)) is None:
            node.append(entry := {step.field: step.text})
        _grow(entry, steps[1:], value)
    else:
        raise ValueError("the simulator cannot make one JSON document with all these paths.")
    return node
