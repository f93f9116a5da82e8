"""Where each channel is found in the data of a source that does not speak our format."""

import re
from collections.abc import Collection, Sequence
from fractions import Fraction

from config.address import Address, MqttAddress, ScannerAddress
from config.channel import Channel
from config.document import Document, Keys
from config.errors import unknown
from config.sources.jsonpath import JsonPath, parse_path
from config.sources.schema import SourceSection
from config.sources.source import ForeignFormat, ScannerFormat, Tag
from config.units import parse_unit

_PLACEHOLDER = "{channel}"
_TICKS = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}


def resolve_format(
    document: Document,
    name: str,
    section: SourceSection,
    address: Address | None,
    rate: Fraction,
    channels: Sequence[Channel],
) -> ForeignFormat | ScannerFormat | None:
    keys = ("sources", name)
    if isinstance(address, ScannerAddress):
        return _scanner(document, keys, section, rate, channels)
    topic = address.topic if isinstance(address, MqttAddress) else ""
    if address and section.format != "cellwatch":
        return _foreign(document, keys, section, topic, channels)
    if _PLACEHOLDER in topic:
        cause = 'a topic for each channel needs format = "number" or "json".'
        raise document.error((*keys, "url"), cause)
    return None


def _foreign(
    document: Document, keys: Keys, section: SourceSection, topic: str, channels: Sequence[Channel]
) -> ForeignFormat:
    _check_names(document, (*keys, "names"), section.names, channels)
    if section.time is None and "time_unit" in section.model_fields_set:
        raise document.error((*keys, "time_unit"), 'this key needs the path of the stamp, "time".')

    def path(key: str, written: str | None, alias: str) -> JsonPath | None:
        with document.at(*keys, key):
            return None if written is None else parse_path(written.replace(_PLACEHOLDER, alias))

    tags = []
    found: dict[tuple[str, JsonPath | None], str] = {}
    for channel in channels:
        alias = section.names.get(channel.name, channel.name)
        value = path("value", section.value if section.format == "json" else None, alias)
        tag = Tag(topic.replace(_PLACEHOLDER, alias), value, path("time", section.time, alias))
        if topic and not re.fullmatch(r"[^+#\x00]{1,1000}", tag.topic):
            cause = f'"{tag.topic}" cannot be a topic. Give {channel.name} another under "names".'
            raise document.error((*keys, "url"), cause)
        if (other := found.setdefault((tag.topic, value), channel.name)) != channel.name:
            cause = (
                f"{other} and {channel.name} would read the same number. "
                f'Tell them apart with {_PLACEHOLDER} in the topic or in "value".'
            )
            raise document.error(keys, cause)
        tags.append(tag)
    return ForeignFormat(tuple(tags), _TICKS[section.time_unit])


def _scanner(
    document: Document,
    keys: Keys,
    section: SourceSection,
    rate: Fraction,
    channels: Sequence[Channel],
) -> ScannerFormat:
    _check_names(document, (*keys, "ports"), section.ports, channels)
    with document.at(*keys, "raw_unit"):
        unit = parse_unit(section.raw_unit)
        unit.require("Pa")
    on_port: dict[int, str] = {}
    with document.at(*keys, "ports"):
        for channel in channels:
            if (port := section.ports.get(channel.name)) is None:
                raise ValueError(f"{channel.name} needs a port: ports = {{ {channel.name} = 1 }}.")
            if on_port.setdefault(port, channel.name) != channel.name:
                raise ValueError(f"{on_port[port]} and {channel.name} are both on port {port}.")
            if not channel.unit.measures("Pa"):
                raise ValueError(f"{channel.name} is {channel.unit.describe()}, not a pressure.")
    period = 1000 / rate
    if abs(round(period) - period) > period / 1000:
        cause = "a scanner's period is whole milliseconds: choose a rate such as 5, 10 or 50."
        raise document.error((*keys, "rate"), cause)
    return ScannerFormat(tuple(on_port), unit, round(period))


def _check_names(
    document: Document, keys: Keys, names: Collection[str], channels: Sequence[Channel]
) -> None:
    known = dict.fromkeys(channel.name for channel in channels)
    for name in names:
        if name not in known:
            raise document.error((*keys, name), unknown("channel of this source", name, known))
