"""Paths into a JSON document: `data.force`, `values[0]`, `tags["PLC.FM"]`, `tags[id=FM].v`."""

import re
from dataclasses import dataclass

_STEP = re.compile(
    r"""(?:^|\.)(?P<key>[^.\[\]]+)
    | \[(?: (?P<index>[0-9]{1,4})
          | "(?P<quoted>[^"]*)"
          | (?P<field>[^=\]]+)=(?P<text>[^\]]+) )\]""",
    re.VERBOSE,
)


@dataclass(frozen=True, slots=True)
class Having:
    """Picks from a list the object whose `field` is `text`; a lone object must match itself."""

    field: str
    text: str


@dataclass(frozen=True, slots=True)
class JsonPath:
    text: str
    steps: tuple[str | int | Having, ...]


def parse_path(text: str) -> JsonPath:
    """Raises ValueError with the cause."""
    body = re.sub(r"^\$(?=[.\[])", "", text)
    matches = list(_STEP.finditer(body))
    if not matches or "".join(match[0] for match in matches) != body:
        raise ValueError(
            f'"{text}" is not a path. Write it like data.force, values[0] or tags[id=FM].value.'
        )
    return JsonPath(text, tuple(map(_step, matches)))


def _step(match: re.Match[str]) -> str | int | Having:
    if match["index"]:
        return int(match["index"])
    if match["field"]:
        return Having(match["field"].strip(), match["text"].strip().strip("\"'"))
    return match["key"] or match["quoted"]
