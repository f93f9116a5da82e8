"""From the `[sources]` tables to `Source`s."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from pathlib import Path

from config.address import parse_address
from config.channel import Channel
from config.document import Document
from config.sources.schema import SourceSection, SourceTables
from config.sources.source import Source, exact_rate


def resolve_sources(
    document: Document,
    written: SourceTables,
    channels: Sequence[Channel],
    frame_rate: Fraction,
    folder: Path,
) -> Iterator[Source]:
    """Key files are named from `folder`, but not opened: a stored run loads without them."""
    sections = written.sources or {channel.source: SourceSection() for channel in channels}
    for name, section in sections.items():
        with document.at("sources", name, "url"):
            address = None if section.url is None else parse_address(section.url)
        rate = frame_rate if section.rate is None else exact_rate(section.rate)
        columns = tuple(column for column, each in enumerate(channels) if each.source == name)
        if columns:
            yield Source(name, address, rate, section.timeout, columns)
