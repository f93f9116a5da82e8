"""Text in chunks of whole lines, and lines as cells."""

import csv
import io
import re
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import BinaryIO

from config.columns import Kind, Row
from config.errors import InputError
from config.headings import fold, split_brackets
from config.stamps import DATE
from config.text import reading, without_padding

SEPARATORS = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ",", "space": " "}
CHUNK = 2 * 2**20  # characters
LONGEST_LINE = 2**20

_SHORTEST_LAST_CHUNK = 2**16
_MOST_LINES_IN_A_CELL = 100
_LAST_LINES = 9
# Between spaces, a date stays with its time of day, and a name with its unit.
_WORD = re.compile(
    r'"([^"]*)"|('
    rf"(?:{DATE}) +\d\d?:\d\d[^ \t]*(?: [ap]m\b)?|\d\d?:\d\d[^ \t]* [ap]m\b"
    r"|(?:date +time|datum +(?:uhr)?zeit|日期 +时间)(?![^ \t])"
    r"|\[[^\]]{0,60}\]|[^ \t\[(]+ ?(?:\[[^\]]{0,60}\]|\([^)]{0,60}\))(?![^ \t])|[^ \t]+)",
    re.I,
)


@dataclass(frozen=True, slots=True)
class Chunk:
    """Whole lines, from line number `line` on."""

    line: int
    text: str
    done: float
    is_last: bool


@dataclass(frozen=True, slots=True)
class BrokenRow(Row):
    """A line whose quotation marks do not pair. Above the header that does no harm."""


def read_chunks(name: str, open_file: Callable[[], BinaryIO], encoding: str) -> Iterator[Chunk]:
    # The encoding was proved on the file's start, where the names are. Further on, a bad byte in
    # a number makes it no number, and one in a remark should not stop the work.
    with reading(name), io.TextIOWrapper(open_file(), encoding, "replace") as file:
        size = file.buffer.seek(0, io.SEEK_END)
        file.seek(0)
        line, ahead = 1, ""
        while True:
            text = ahead + file.read(CHUNK) + file.readline(LONGEST_LINE + 1)
            quotes = text.count('"') if '"' in text else 0
            for _ in range(_MOST_LINES_IN_A_CELL):
                if quotes % 2 == 0:
                    break
                text += (more := file.readline(LONGEST_LINE + 1))
                quotes += more.count('"')
            ahead = file.read(_SHORTEST_LAST_CHUNK)
            is_last = len(ahead) < _SHORTEST_LAST_CHUNK
            text = without_padding(text + ahead if is_last else text)
            _require_short_lines(name, line, text)
            yield Chunk(line, text, file.buffer.tell() / max(size, 1), is_last)
            if is_last:
                return
            line += text.count("\n")


def split_rows(lines: Sequence[str], first: int, separator: str) -> Iterator[Row]:
    """The rows that are not empty. `first` is the number of the first line."""
    if separator == " ":
        for line, text in enumerate(lines, first):
            if any(cells := _words(text)):
                yield Row(line, cells)
        return
    done = 0
    while done < len(lines):
        start = done
        rest = (f"{lines[index]}\n" for index in range(start, len(lines)))
        reader = csv.reader(rest, delimiter=separator, skipinitialspace=True, strict=True)
        try:
            for written in reader:
                if any(cells := [cell.strip() for cell in written]):
                    yield Row(first + done, cells)
                done = start + reader.line_num
        except csv.Error:
            yield BrokenRow(first + done, [lines[done].strip()])
            done += 1


def empty_rows(chunk: Chunk, separator: str, width: int) -> Iterator[int]:
    """A line with no separator is only spacing, unless there is just one column."""
    for line, text in enumerate(chunk.text.split("\n")[:-1], chunk.line):
        is_row = width == 1 or (separator != " " and separator in text)
        if is_row and not text.strip(f' \t"{separator}'):
            yield line


def separator_between(headings: Collection[str], lines: Sequence[str]) -> str | None:
    """The one that gives a row with two of them. In a table of text, the rows prove little."""
    wanted = set(map(fold, headings))
    for line in (line for line in lines if wanted and not line.startswith("# ")):
        for separator in "\t;|,":
            for row in split_rows([line], 1, separator):
                if len(wanted & {fold(split_brackets(cell)[0]) for cell in row.cells}) > 1:
                    return separator
    return None


def find_separator(lines: Sequence[str], kind_of: Callable[[str], Kind]) -> str | None:
    """From a file's first lines. None if 1,5 could be one number or two, and nothing says."""
    if declared := re.fullmatch(r'"?sep=(.)"?', lines[0].strip(" "), re.I):
        return declared[1] if declared[1] in SEPARATORS.values() else ","
    lines = [line for line in lines if line.strip(" \t,;|")]
    last = [line for line in lines if not line.startswith("#")][-_LAST_LINES:] or lines[-1:]
    split = {each: list(split_rows(last, 1, each)) for each in SEPARATORS.values()}

    def parted(separator: str) -> float:
        return sum(len(row.cells) > 1 for row in split[separator]) / max(1, len(split[separator]))

    def values(separator: str) -> int:
        cells = [cell for row in split[separator] for cell in row.cells]
        mixed = sum("\t" in cell or ";" in cell for cell in cells)
        return sum(kind_of(cell) in ("number", "stamp") for cell in cells) - mixed

    marks = [each for each in "\t;|," if parted(each) > 0.5 or each in "".join(last[-1:])]
    best = max(marks, key=lambda each: (values(each), parted(each)), default=" ")
    if best == "\t" and _only_numbers_have_tabs(lines, kind_of):
        return " "
    if best != ",":
        return best if parted(best) > 0.5 or values(best) >= values(" ") else " "
    # Commas in data that also reads well between spaces may be decimal. The header decides.
    kinds = [(line, {kind_of(word) for word in _words(line)}) for line in lines[-1000:]]
    with_commas = [each for line, each in kinds if "," in line and not line.startswith("#")]
    if sum("text" not in each for each in with_commas) <= len(with_commas) / 2:
        return "," if parted(",") > 0.5 or values(",") >= values(" ") else " "
    above = [line for line, each in kinds if "text" in each and not re.match(r"[\s\d+.-]", line)]
    if above:
        return "," if "," in above[-1] else " "
    return " " if parted(" ") > 0.5 else None


def _only_numbers_have_tabs(lines: Sequence[str], kind_of: Callable[[str], Kind]) -> bool:
    """As under a header that was typed with spaces."""
    tabbed = [line for line in lines if "\t" in line][:_LAST_LINES]
    kinds = {kind_of(cell.strip()) for line in tabbed for cell in line.split("\t")}
    return "\t" not in lines[0] and kinds == {"number"}


def _words(line: str) -> list[str]:
    if line.isascii() and not re.search(r'["\[(:a-df-zA-DF-Z]', line):
        return line.split()
    return [(quoted or bare).strip() for quoted, bare in _WORD.findall(line)]


def _require_short_lines(name: str, line: int, text: str) -> None:
    start = 0
    while len(text) - start > LONGEST_LINE:
        end = text.rfind("\n", start, start + LONGEST_LINE + 1)
        if end < 0:
            place = "line " + str(line + text.count("\n", 0, start))
            raise InputError.at(name, place, f"it is over the limit of {LONGEST_LINE} characters.")
        start = end + 1
