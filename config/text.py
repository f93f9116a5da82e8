"""Users' text files, decoded in one place."""

import codecs
import logging
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from config.errors import InputError

MOST_WHOLE_BYTES = 16 * 2**20

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "UTF-32"),
    (codecs.BOM_UTF32_BE, "UTF-32"),
    (codecs.BOM_UTF16_LE, "UTF-16"),
    (codecs.BOM_UTF16_BE, "UTF-16"),
    (codecs.BOM_UTF8, "UTF-8"),
)
_GBK_CHARACTER = re.compile(rb"[\x81-\xfe].", re.S)
# Symbols and the 3755 everyday characters. Western text read as GBK falls outside them.
_EVERYDAY_GBK = re.compile(rb"[\xa1-\xd7][\xa1-\xfe]")
_CONTROL = re.compile(r"[\x01-\x08\x0e-\x19]")

_log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class TextFile:
    """A file's text with Unix line ends, and the name that errors call it by."""

    name: str
    text: str


def read_text(path: Path) -> TextFile:
    """A small file, whole. If a code page had to be assumed, a warning says which."""
    with reading(path), path.open("rb") as file:
        raw = file.read(MOST_WHOLE_BYTES + 1)
    if len(raw) > MOST_WHOLE_BYTES:
        raise InputError.at(path, None, f"it is over the limit of {MOST_WHOLE_BYTES >> 20} MB.")
    encoding = find_encoding(str(path), raw, "Save the file as UTF-8.")
    if not encoding.startswith("UTF"):
        _log.warning("%s: read as %s.", path, encoding)
    text = without_padding(raw.decode(encoding, "replace"))
    return TextFile(str(path), text.replace("\r\n", "\n").replace("\r", "\n"))


def beside(file: Path, written: str) -> Path:
    """A path as `file` writes it, which on Windows may be with backslashes."""
    return file.parent / written.replace("\\", "/")


@contextmanager
def reading(name: object) -> Iterator[None]:
    """Reports the system's refusal to read a file."""
    try:
        yield
    except OSError as error:
        raise InputError.at(name, None, f"cannot be read: {error.strerror or error}.") from None


@contextmanager
def writing(name: object) -> Iterator[None]:
    """Reports the system's refusal to write a file."""
    try:
        yield
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else error
        raise InputError.at(name, None, f"cannot be written: {cause}.") from None


def without_padding(text: str) -> str:
    """Joined files hold byte-order marks; loggers leave NULs and DOS's end-of-file mark."""
    return text.replace("\ufeff", "").replace("\0", "").replace("\x1a", "")


def find_encoding(name: str, start: bytes, remedy: str, given: str | None = None) -> str:
    """From a file's first bytes. A byte-order mark outranks `given`."""
    marked = next((encoding for mark, encoding in _MARKS if start.startswith(mark)), None)
    encoding = marked or given or _guess(start)
    try:
        b" ".decode(encoding, "replace")  # refuses codecs, such as zip, that do not give text
        text = codecs.getincrementaldecoder(encoding)().decode(start)
    except LookupError:
        cause = f'unknown encoding "{encoding}". Give one such as utf-8, gbk or cp1252.'
        raise InputError.at(name, None, cause) from None
    except UnicodeError as error:
        line = start.count(b"\n", 0, getattr(error, "start", 0)) + 1
        known = "" if marked or given else ", GBK or Windows-1252"
        cause = f"this is not {encoding}{known} text. {remedy}"
        raise InputError.at(name, f"line {line}", cause) from None
    if len(_CONTROL.findall(text, 0, 4096)) > 8:
        raise InputError.at(name, None, "this is not text, nor a format that cellwatch reads.")
    return encoding


def _guess(start: bytes) -> str:
    even, odd = start[0:4096:2], start[1:4096:2]
    for zeros, others, encoding in ((odd, even, "UTF-16-LE"), (even, odd, "UTF-16-BE")):
        if zeros.count(0) > len(zeros) / 2 > 4 * others.count(0):
            return encoding
    if start.isascii():
        return "UTF-8"
    as_utf8 = codecs.getincrementaldecoder("utf-8")("replace").decode(start)
    faults = as_utf8.count("\ufffd")
    if len(as_utf8) - len(as_utf8.encode("ascii", "ignore")) > 3 * faults:
        return "UTF-8"
    pairs = _GBK_CHARACTER.findall(start)
    everyday = sum(bool(_EVERYDAY_GBK.fullmatch(pair)) for pair in pairs)
    if everyday > len(pairs) / 2 and _decodes(start, "GBK"):
        return "GBK"
    # Western words have few accents in a row; other alphabets have nothing else.
    if not re.search(rb"[\x80-\xff]{4}", start) and _decodes(start, "Windows-1252"):
        return "Windows-1252"
    return "UTF-8"


def _decodes(start: bytes, encoding: str) -> bool:
    return "\ufffd" not in codecs.getincrementaldecoder(encoding)("replace").decode(start)
