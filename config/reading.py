"""What a user may say about a file that does not say it itself."""

from dataclasses import dataclass
from typing import Literal

DateOrder = Literal["dmy", "mdy", "ymd"]
DecimalMark = Literal["point", "comma"]
Separator = Literal["comma", "semicolon", "tab", "bar", "space"]
TimeUnit = Literal["s", "ms", "us", "ns", "min", "h", "excel", "hhmmss"]

NO_TIME_COLUMN = "none"


@dataclass(frozen=True, slots=True)
class ReadOptions:
    """None leaves a matter to the file. A column is given by its name, or its number from 1."""

    rate: float | None = None
    time_column: str | None = None
    time_unit: TimeUnit | None = None
    date_order: DateOrder | None = None
    encoding: str | None = None
    separator: Separator | None = None
    decimal: DecimalMark | None = None
    header_line: int | None = None
    sheet: str | None = None
    missing: tuple[str, ...] = ()
    skip: tuple[str, ...] = ()
    columns: tuple[tuple[str, str], ...] = ()  # a channel, and its column
    corrected: bool = False  # by the cell's calibration records


DETECT = ReadOptions()
