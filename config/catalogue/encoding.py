"""Records with phrases in them as JSON: in one language to be read, or in all to be stored."""

import json
from typing import Any

import msgspec

from config.catalogue import Language, Phrase, translate


def to_json(record: object, language: Language = "en") -> str:
    def render(value: object) -> object:
        return translate(_phrase(value), language)

    return msgspec.json.encode(record, enc_hook=render).decode()


def to_stored(record: object) -> str:
    """With the texts themselves, so that what is stored outlives the catalogue's keys."""
    return msgspec.json.encode(record, enc_hook=lambda value: {"": _phrase(value).texts}).decode()


def from_stored(text: str) -> Any:  # noqa: ANN401 - JSON
    # No name in a cell is empty, so the empty key can only mark a phrase.
    return json.loads(text, object_hook=lambda table: Phrase(table[""]) if "" in table else table)


def _phrase(value: object) -> Phrase:
    if not isinstance(value, Phrase):
        raise TypeError(f"{type(value).__name__} has no JSON form")
    return value
