"""Every sentence and label that the page, the alarms and the reports show, in each language.

The key `verdict.frozen` is the entry `frozen` of `verdict.toml`: a list of texts in the order of
`LANGUAGES`, with `{name}` fields.
"""

import tomllib
from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import Path
from typing import Literal, Self, get_args

Language = Literal["en", "zh"]
LANGUAGES: tuple[Language, ...] = get_args(Language)


class Phrase(str):
    """English text that carries its translations."""

    __slots__ = ("texts",)
    texts: Mapping[Language, str]

    def __new__(cls, texts: Mapping[Language, str]) -> Self:
        phrase = super().__new__(cls, texts["en"])
        phrase.texts = texts
        return phrase

    def __getnewargs__(self) -> tuple[Mapping[Language, str]]:  # type: ignore[override]
        return (self.texts,)


def say(key: str, /, **fields: object) -> Phrase:
    """A field that is itself a phrase is filled in in the same language."""
    topic, _, name = key.partition(".")
    return Phrase(
        {
            language: text.format_map({f: translate(v, language) for f, v in fields.items()})
            for language, text in entries(topic)[name].items()
        }
    )


def join(parts: Iterable[str], kind: Literal["list", "sentences"] = "list") -> Phrase:
    parts = list(parts)
    return Phrase(
        {
            language: separator.join(str(translate(part, language)) for part in parts)
            for language, separator in entries("punctuation")[kind].items()
        }
    )


def translate(value: object, language: Language) -> object:
    """Whatever is not a phrase, such as a user's own text, stays as it is."""
    return value.texts.get(language, str(value)) if isinstance(value, Phrase) else value


@cache
def entries(topic: str) -> dict[str, dict[Language, str]]:
    written = tomllib.loads(Path(__file__).with_name(f"{topic}.toml").read_text("utf-8"))
    return {name: dict(zip(LANGUAGES, texts, strict=True)) for name, texts in written.items()}
