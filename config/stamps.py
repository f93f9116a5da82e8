"""Dates and times of day as files spell them."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from functools import lru_cache

from config.reading import DateOrder

DAY = 86_400  # s

_MONTHS = (
    "jan",
    "feb|fév",
    "mar|mär|mrz",
    "apr|avr",
    "may|mai",
    "jun|juin",
    "jul|juil",
    "aug|aoû",
    "sep",
    "oct|okt",
    "nov",
    "dec|dez|déc",
)
_MONTH = rf"(?:{'|'.join(_MONTHS)})[^\W\d]*\.?"
DATE = (
    r"\d{1,4}(?:-\d\d?-|/\d\d?/|\.\d\d?\.)\d{1,4}|\d{4}年\d\d?月\d\d?日|\d{8}(?=[T _]\d\d:)"
    rf"|\d\d?\.?[ /-]?{_MONTH}[ /-]?(?:\d{{4}}|\d\d)|{_MONTH} \d\d?,? \d{{4}}"
)
_STAMP = re.compile(
    rf"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?(?P<date>{DATE})?"
    r"(?:(?(date)(?:[T_]|,?\s+))(?P<before>[上下]午)? ?"
    r"(?P<a>\d{1,4}):(?P<b>[0-5]?\d)(?::(?P<c>[0-5]?\d|60))?(?:(?:[.,]|:(?=\d{3}))(?P<fraction>\d+))?"
    r"\s?(?P<after>[ap]m)?\s?(?P<zone>Z|UTC|GMT)?(?P<offset>[+-]\d\d(?::?\d\d)?)?"
    r"(?: ?[a-z]{2,3}T)?)?",  # a zone's name is no use: CST is in China and in America
    re.I,
)
# A date and time in digits alone, which is no Unix time in any unit.
COMPACT = re.compile(
    r"((?:19|20)\d\d[01]\d[0-3]\d)([0-2]\d)([0-5]\d)([0-5]\d)[.,]?((?<=[.,])\d+|\d{3})?"
)
# Rarer spellings, and how to put them in the usual order.
_RESPELLINGS = (
    (COMPACT, r"\1T\2:\3:\4.\g<5>0"),
    (re.compile(r"(\d{8}[T_ ]\d\d)(\d\d)(\d\d.*)"), r"\1:\2:\3"),
    (re.compile(r"(.*日)? ?([上下]午)?(\d\d?)[时時点](\d\d?)分([\d.]+)秒"), r"\1 \2\3:\4:\5"),
    (re.compile(r"([a-z]{3} [a-z]{3}) +(\d\d?) ([\d:.]+) (\d{4})", re.I), r"\1 \2 \4 \3"),
    (re.compile(rf"(\d\d?:[\d:.,]+(?: [ap]m)?) ({DATE})", re.I), r"\2 \1"),
    (re.compile(r"\d+ days? (.*)"), r"\1"),
)
_COULD_BE_STAMP = re.compile(r"\d\D+\d|\d{14}")
_EPOCH = date(1970, 1, 1)


class AmbiguousDateError(ValueError):
    pass


@dataclass(frozen=True, slots=True)
class Stamp:
    """`seconds` are since midnight, in UTC if it gives an `offset` from that, in seconds.

    With no date they wrap at `period`.
    """

    date: str | None
    seconds: float | None
    offset: int | None = None
    period: int = DAY


def parse_stamp(text: str) -> Stamp | None:
    if not _COULD_BE_STAMP.search(text):
        return None
    respelled = (found.expand(to) for form, to in _RESPELLINGS if (found := form.fullmatch(text)))
    match = _STAMP.fullmatch(text) or _STAMP.fullmatch(next(respelled, "").strip())
    if not match or not (match["date"] or match["a"]):
        return None
    day, before, a, b, c, digits, after, zone, offset = match.groups()
    if a is None:
        return Stamp(day, None)
    fraction = float(f"0.{digits}") if digits else 0.0
    if c is None and digits:  # mm:ss.0, to which Excel shortens a stamp with a fraction
        return None if day else Stamp(None, 60 * int(a) + int(b) + fraction, period=3600)
    hours = int(a)
    if half := before or after:
        hours = hours % 12 + (12 if half.lower() in ("pm", "下午") else 0)
    seconds = 3600 * hours + 60 * int(b) + int(c or 0)
    ahead = 0 if zone else None
    if offset:
        minutes = 60 * int(offset[1:3]) + int(offset[3:].lstrip(":") or 0)
        ahead = 60 * minutes if offset[0] == "+" else -60 * minutes
    return Stamp(day, seconds - (ahead or 0) + fraction, ahead)


@lru_cache(maxsize=64)
def midnight(written: str, order: DateOrder | None) -> int:
    """Unix seconds at the start of a date. `order` matters only if it could be read two ways."""
    orders = (order,) if order else ("dmy", "mdy")
    days = {
        day
        for each, day in _readings(written).items()
        if each in orders or not _needs_order(written)
    }
    if len(days) != 1:
        raise (AmbiguousDateError if days else ValueError)(written)
    return (days.pop() - _EPOCH).days * DAY


def find_date_order(dates: Iterable[str]) -> DateOrder | None:
    """The order that all allow. Those who write dots put the day first; few put a short year so."""
    open_dates = [written for written in set(dates) if _needs_order(written)]
    orders: list[DateOrder] = ["dmy", "mdy", "ymd"]
    possible = [order for order in orders if all(order in _readings(each) for each in open_dates)]
    if open_dates and "dmy" in possible and all("." in written for written in open_dates):
        return "dmy"
    return None if possible[:2] == orders[:2] else next(iter(possible), None)


def _needs_order(written: str) -> bool:
    return bool(re.fullmatch(r"\d\d?[-/.]\d\d?[-/.]\d+", written))


def _readings(written: str) -> dict[DateOrder, date]:
    parts = re.findall(r"^\d{4}|\d\d(?=\d\d$)|\d\d$" if written.isdigit() else r"\d+", written)
    spellings: dict[DateOrder, tuple[int, ...]]
    if len(parts) == 2:
        month = next(n for n, names in enumerate(_MONTHS, 1) if re.search(names, written, re.I))
        spellings = {"dmy": (int(parts[1]), month, int(parts[0]))}
    else:
        a, b, c = map(int, parts)
        spellings = {} if len(parts[0]) > 2 else {"dmy": (c, b, a), "mdy": (c, a, b)}
        if len(parts[2]) <= 2:
            spellings["ymd"] = (a, b, c)
    readings = {}
    for order, (year, month, day) in spellings.items():
        try:
            readings[order] = date(year + 2000 if year < 100 else year, month, day)
        except ValueError:
            continue
    return readings
