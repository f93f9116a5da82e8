"""Users' text files, decoded in one place."""

import codecs
from dataclasses import dataclass
from pathlib import Path

from config.errors import InputError

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@dataclass(frozen=True, slots=True)
class TextFile:
    """A file's text with Unix line ends, and the name that errors call it by."""

    name: str
    text: str


def read_text(path: Path) -> TextFile:
    """Read UTF-8, or what a byte-order mark declares. A code page is never guessed."""
    try:
        raw = path.read_bytes()
    except OSError as error:
        raise InputError.at(path, None, f"cannot be read: {error.strerror}.") from None
    encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), "utf-8")
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        cause = f"this is not {encoding.upper()} text. Save the file as UTF-8."
        raise InputError.at(path, f"line {line}", cause) from None
    if "\0" in text:
        raise InputError.at(path, None, "this is not UTF-8 text. Save the file as UTF-8.")
    return TextFile(str(path), text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n"))
