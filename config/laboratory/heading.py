"""`[record]` and `[[standards]]`: who did what, when, and against which standards."""

import calendar
import datetime
from dataclasses import dataclass

from pydantic import Field

from config.document import Document
from config.laboratory.sizes import level_in
from config.section import Section, Written
from config.units import parse_unit


class RecordSection(Section):
    id: str = ""
    item: str = ""
    laboratory: str = ""
    customer: str = ""
    method: str = ""
    remarks: str = ""
    date: datetime.date | None = None
    due: datetime.date | None = None
    interval_months: int = Field(default=12, ge=1, le=120)
    temperature: str | None = None
    humidity: str | None = None
    warm_up: str | None = None


class StandardSection(Section):
    name: str
    serial: str = ""
    certificate: str = ""
    accuracy: Written | None = None
    due: datetime.date | None = None


class HeadedFile(Section):
    record: RecordSection = RecordSection()
    standards: list[StandardSection] = []


@dataclass(frozen=True, slots=True)
class Standard:
    """`accuracy` is as written. `in_date` is on the record's date, and None with no `due`."""

    name: str
    serial: str
    certificate: str
    accuracy: str
    due: datetime.date | None
    in_date: bool | None


@dataclass(frozen=True, slots=True)
class Heading:
    id: str
    item: str
    laboratory: str
    customer: str
    method: str
    remarks: str
    date: datetime.date | None
    due: datetime.date | None
    temperature_c: float | None
    humidity_pct: float | None
    warm_up_min: float | None
    standards: tuple[Standard, ...]


def resolve_heading(document: Document, written: HeadedFile, subject: str) -> Heading:
    """With no `id`, a record goes by its `subject` and date."""
    record, date = written.record, written.record.date
    if date is None and (record.due or any(each.due for each in written.standards)):
        raise document.error(("record", "date"), "this key is needed to judge a due date.")
    if date and record.due and record.due < date:
        raise document.error(("record", "due"), f"this is before the date, {date}.")
    with document.at("record", "date"):
        due = record.due or (date and months_after(date, record.interval_months))

    def ambient(key: str, unit: str) -> float | None:
        with document.at("record", key):
            given = getattr(record, key)
            return None if given is None else round(level_in(parse_unit(unit), given), 6)

    standards = (
        Standard(
            each.name,
            each.serial,
            each.certificate,
            "" if each.accuracy is None else str(each.accuracy),
            each.due,
            date <= each.due if date and each.due else None,
        )
        for each in written.standards
    )
    return Heading(
        id=record.id or (f"{subject}-{date}" if date else subject),
        item=record.item,
        laboratory=record.laboratory,
        customer=record.customer,
        method=record.method,
        remarks=record.remarks,
        date=date,
        due=due,
        temperature_c=ambient("temperature", "degC"),
        humidity_pct=ambient("humidity", "%"),
        warm_up_min=ambient("warm_up", "min"),
        standards=tuple(standards),
    )


def months_after(date: datetime.date, months: int) -> datetime.date:
    """The same day of the month, or the last of a shorter one."""
    year, month = divmod(12 * date.year + date.month - 1 + months, 12)
    return datetime.date(year, month + 1, min(date.day, calendar.monthrange(year, month + 1)[1]))
