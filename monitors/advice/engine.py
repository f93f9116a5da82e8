"""Advice on an engine that is not steady, or is off its flight condition."""

from collections.abc import Iterator, Sequence

from config.catalogue import say
from monitors.advice.advice import Advice, Kind, subjects_of
from monitors.assessment import Assessment
from monitors.checks.check import with_unit
from monitors.checks.engine import longest_wait
from monitors.subjects import Finding


def advise_on_engine(now: Assessment, reasons: Sequence[Finding]) -> Iterator[Advice]:
    engine, rules = now.engine, now.cell.engine
    if rules is None or engine.phase is None or not subjects_of(reasons, "engine", "engine"):
        return
    speed = now.cell.channels[rules.column]
    kind: Kind = "settling" if engine.phase == "steady" else engine.phase
    kind = "hunting" if engine.is_hunting else kind
    idle = with_unit(rules.idle, speed.unit.text, 6)
    yield Advice(
        "engine",
        speed.name,
        kind,
        "unclear" if engine.is_hunting else "plant",
        say(f"advice.engine_{kind}", name=speed.name, idle=idle),
        clears_in=longest_wait(now).seconds if kind == "settling" else None,
    )


def advise_on_condition(reasons: Sequence[Finding]) -> Iterator[Advice]:
    if subjects := subjects_of(reasons, "condition", "condition"):
        first, *others = subjects
        message = say("advice.condition")
        yield Advice("condition", first, "condition", "plant", message, shared_by=tuple(others))
