"""The lines, letters and colours that charts are made of."""

from collections.abc import Callable
from unicodedata import east_asian_width

from markupsafe import Markup

from service.report.document import Entry

Wording = Callable[[Entry], str]

_COLOURS = ("#27496d", "#e09f3e", "#4f8a5b", "#8e5ea2", "#3fa7b8", "#7a7a7a")
LIMIT_COLOUR = "#b3261e"
_CHARACTER = 5.8


def columns_taken(words: str) -> int:
    """A Chinese character is as wide as two letters."""
    return sum(2 if east_asian_width(character) in "WF" else 1 for character in words)


def colour(place: int) -> str:
    return _COLOURS[place % len(_COLOURS)]


def width_of(words: str) -> float:
    return round(_CHARACTER * columns_taken(words), 1)


def shortened(words: str, room: float) -> str:
    kept = words[: int(room / _CHARACTER)]
    while width_of(kept) > room:
        kept = kept[:-1]
    return words if kept == words else f"{kept[:-1]}…"


def text(x: float, y: float, words: str, anchor: str = "start") -> Markup:
    element = Markup('<text x="{:.1f}" y="{:.1f}" text-anchor="{}">{}</text>')
    return element.format(x, y, anchor, words)


def line(course: str, stroke: str, weight: float = 1, dashes: str = "none") -> Markup:
    element = Markup('<path d="{}" fill="none" stroke="{}" stroke-width="{}" {}/>')
    return element.format(course, stroke, weight, Markup('stroke-dasharray="{}"').format(dashes))
