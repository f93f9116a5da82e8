"""The one error that users see for bad input."""

from collections.abc import Iterable
from difflib import get_close_matches

_MOST_CHOICES = 12


class InputError(Exception):
    """Input that cannot be used. The text names the file, the place and the cause."""

    @classmethod
    def at(cls, file: object, place: str | None, cause: str) -> "InputError":
        return cls(f"{file}, {place}: {cause}" if place else f"{file}: {cause}")


def closest(word: str, known: Iterable[str]) -> str | None:
    """The known name that `word` is most likely a misspelling of."""
    by_folded = {name.casefold(): name for name in known}
    matches = get_close_matches(word.casefold(), by_folded, n=1)
    return by_folded[matches[0]] if matches else None


def unknown(what: str, word: str, known: Iterable[str]) -> str:
    """A sentence refusing `word`, with the nearest known name or else the choices."""
    choices = list(known)
    refusal = f'unknown {what} "{word}".'
    if match := closest(word, choices):
        return f'{refusal} Did you mean "{match}"?'
    if not choices:
        return f"{refusal} There are none to choose from."
    more = ", …" if len(choices) > _MOST_CHOICES else "."
    return f"{refusal} Choose from: {', '.join(choices[:_MOST_CHOICES])}{more}"
