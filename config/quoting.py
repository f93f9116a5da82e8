"""Users' text in a message, kept short."""

import re
from collections.abc import Sequence

_LONGEST_QUOTE = 40
_MOST_LISTED = 40
_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f]+")


def quoted(text: str) -> str:
    """A cell for a message: short, and with nothing that a terminal would act on."""
    shown = "".join(each if each.isprintable() else "?" for each in text[:_LONGEST_QUOTE])
    return f'"{shown}…"' if len(text) > _LONGEST_QUOTE else f'"{shown}"'


def without_controls(text: str) -> str:
    """A space stands for whatever a terminal would act on, line ends too."""
    return _CONTROLS.sub(" ", text)


def listed(names: Sequence[str]) -> str:
    more = f" and {len(names) - _MOST_LISTED} more" if len(names) > _MOST_LISTED else ""
    return ", ".join(names[:_MOST_LISTED]) + more
