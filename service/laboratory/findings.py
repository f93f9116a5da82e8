"""What every laboratory record has: its heading, its checks, its notes and its closing."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

import msgspec

from config.catalogue import Language, say
from config.catalogue.encoding import to_json
from config.laboratory.heading import Heading
from monitors.laboratory.checks import Check
from service.report.document import (
    Block,
    Document,
    Entry,
    Facts,
    Finding,
    Mark,
    Paragraph,
    Section,
    Signatures,
    Table,
)
from service.report.rounding import plain, significant
from service.report.words import symbol

_BLANK = "_" * 22  # to be filled in by hand


@dataclass(frozen=True, slots=True)
class Findings:
    """A command's result. `figures` are for JSON, and `sections` for the terminal and paper.

    `ok` is None if nothing was judged. With no `heading` it is not a record of one occasion.
    `tables` are the data files that it rests on.
    """

    title: str
    subject: str
    heading: Heading | None
    figures: dict[str, object]
    sections: Sequence[Section]
    notes: Sequence[str]
    ok: bool | None
    tables: Sequence[Path] = ()

    def as_json(self, language: Language = "en") -> str:
        heading = {"record": self.heading} if self.heading else {}
        whole = self.figures | heading | {"notes": self.notes, "ok": self.ok}
        return msgspec.json.format(to_json(whole, language), indent=2)

    def conclusion(self) -> list[Block]:
        word = {True: "within", False: "not_within", None: "not_judged"}[self.ok]
        notes = (Paragraph(note) for note in self.notes)
        return [Finding(mark(self.ok), say(f"laboratory.{word}")), *notes]

    def as_document(self) -> Document:
        if (heading := self.heading) is None:
            return Document(
                self.title, self.subject, self.subject, self.conclusion(), self.sections
            )
        closing: list[Block] = [
            *([Paragraph(heading.remarks)] if heading.remarks else []),
            Paragraph(say("laboratory.statement")),
            Signatures([say(f"laboratory.{role}_by") for role in ("done", "checked", "approved")]),
        ]
        return Document(
            self.title,
            self.subject,
            heading.id,
            [_particulars(heading), _standards(heading), *self.conclusion()],
            [*self.sections, Section(say("laboratory.closing"), closing)],
        )


def mark(ok: bool | None) -> Mark:
    if ok is None:
        return Mark(say("laboratory.unjudged"), "unknown")
    return Mark(say("laboratory.pass"), "good") if ok else Mark(say("laboratory.fail"), "bad")


def with_unit(label: str, unit: str) -> str:
    return say("laboratory.with_unit", label=label, unit=symbol(unit)) if unit else label


def labels(*keys: str) -> list[str]:
    return [say(f"laboratory.{key}") for key in keys]


def check_name(key: str, at: float | None) -> str:
    name = say(f"laboratory.{key}")
    return name if at is None else say("laboratory.check_at", name=name, level=at)


def checks_section(checks: Sequence[Check]) -> list[Section]:
    rows = [
        (
            check_name(each.name, each.at),
            _apart(each),
            plain(each.limit, 4),
            symbol(each.unit),
            mark(each.ok),
        )
        for each in checks
    ]
    table = Table([*labels("check", "found", "required", "unit"), ""], rows)
    return [Section(say("laboratory.checks"), [table])] if checks else []


def lapsed_standards(heading: Heading) -> Iterator[str]:
    for each in heading.standards:
        if each.in_date is False:
            yield say("laboratory.standard_lapsed", name=each.name, due=each.due)
        elif each.in_date is None:
            yield say("laboratory.standard_undated", name=each.name)


def _apart(check: Check) -> Decimal | int | None:
    """With enough digits that a figure which fails does not read as its limit."""
    if isinstance(check.figure, int):
        return check.figure
    shown = (significant(check.figure, digits) for digits in range(3, 12))
    return next((each for each in shown if check.ok or each != plain(check.limit, 4)), None)


def _particulars(heading: Heading) -> Facts:
    def measured(figure: float | None, unit: str) -> str:
        return "" if figure is None else f"{figure:.4g} {unit}"

    entries: dict[str, object] = {
        key: getattr(heading, key)
        for key in ("id", "item", "laboratory", "customer", "date", "due", "method")
    }
    entries["temperature"] = measured(heading.temperature_c, "°C")
    entries["humidity"] = measured(heading.humidity_pct, "%")
    entries["warm_up"] = measured(heading.warm_up_min, "min")
    return Facts([(say(f"laboratory.{key}"), str(x or _BLANK)) for key, x in entries.items()], 2)


def _standards(heading: Heading) -> Table:
    rows: list[Sequence[Entry]] = [
        (
            *(each.name, each.serial, each.certificate, each.accuracy),
            *(str(each.due or ""), mark(each.in_date)),
        )
        for each in heading.standards
    ]
    columns = labels("standard", "serial", "certificate", "accuracy", "valid_until", "in_date")
    return Table(columns, rows or [[None] * len(columns)])
