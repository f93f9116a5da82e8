"""`cellwatch budget`: each result's components, its uncertainty and its conformity."""

import math
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from config.catalogue import say
from config.errors import InputError
from config.laboratory.budget import parse_budget
from config.laboratory.components import REPEATABILITY
from config.text import read_text
from monitors.laboratory.budget import MOST_UNDEFINED, Evaluated, evaluate_budget
from monitors.laboratory.checks import overall
from monitors.laboratory.combination import Contribution
from service.laboratory.findings import Findings, labels, lapsed_standards, mark, with_unit
from service.report.document import (
    Bars,
    Block,
    Entry,
    Facts,
    Paragraph,
    Row,
    Section,
    Table,
    Total,
    text_of,
)
from service.report.rounding import plain, significant, to_place_of, to_places, uncertainty
from service.report.words import symbol

_LEAST_BAR = 0.0005


def run_budget(path: Path) -> Findings:
    budget = parse_budget(read_text(path))
    try:
        results = evaluate_budget(budget)
    except ValueError as error:
        raise InputError.at(path, "results", str(error)) from None
    heading = budget.heading
    inputs = {name: {"value": x.number, "unit": x.unit.text} for name, x in budget.inputs.items()}
    units = {name: each.unit.text for name, each in budget.inputs.items()}
    values = [(with_unit(n, x.unit.text), plain(x.number, 10)) for n, x in budget.inputs.items()]
    sections = [Section(name, list(_blocks(each, units))) for name, each in results.items()]
    summary = Section(say("laboratory.results"), [_summary(results), *_correlations(results)])
    return Findings(
        say("budget.title"),
        heading.item or heading.id,
        heading,
        {"results": results, "inputs": inputs},
        [Section(say("budget.inputs"), [Facts(values, 2)]), *sections, summary],
        [*lapsed_standards(heading), *_notes(results)],
        overall(heading, (each.conformity.ok for each in results.values() if each.conformity)),
    )


def component_blocks(
    names: Sequence[str],
    components: Sequence[Contribution],
    units: Mapping[str, str],
    unit: str,
    closing: Sequence[Row],
) -> list[Block]:
    """A budget's table and the chart of its shares. `units` are the inputs'."""
    rows: list[Row] = [
        (
            *(name, each.type, say(f"budget.{each.distribution}"), uncertainty(each.u)),
            *(symbol(units[each.input]), _dof(each.dof), plain(each.sensitivity, 4)),
            *(uncertainty(each.contribution), to_places(100 * each.share, 1)),
        )
        for name, each in zip(names, components, strict=True)
    ]
    columns = [
        *(say("budget.component"), say("budget.type"), say("budget.distribution"), "u"),
        *(say("laboratory.unit"), "ν", "c", with_unit("|c|·u", unit)),
        with_unit(say("budget.share"), "%"),
    ]
    named = zip(names, components, strict=True)
    shares = [(name, [100 * each.share]) for name, each in named if each.share >= _LEAST_BAR]
    chart = [Bars(say("budget.shares"), "%", shares)] if shares else []
    return [Table(columns, [*rows, *closing]), *chart]


def combined_row(u: float, dof: float) -> Total:
    return Total((say("budget.combined"), "", "", "", "", _dof(dof), "", uncertainty(u), ""))


def _blocks(result: Evaluated, units: Mapping[str, str]) -> Iterator[Block]:
    yield Paragraph(f"= {result.formula}")
    closing: list[Row] = [combined_row(result.u, result.dof)]
    if result.correlation_share:
        share = to_places(100 * result.correlation_share, 1)
        closing.insert(0, (say("budget.correlation"), *[""] * 7, share))
    names = [_name_of(each) for each in result.components]
    yield from component_blocks(names, result.components, units, result.unit, closing)
    trials = result.monte_carlo
    scale = result.u or trials.u
    ends = {
        "low": trials.low,
        "high": trials.high,
        "start": trials.linear_low,
        "end": trials.linear_high,
    }
    shown = {name: text_of(to_place_of(end, scale), "en") for name, end in ends.items()}
    key = "budget.agrees" if trials.agrees else "budget.differs"
    yield Paragraph(say(key, **shown), note=True)


def _name_of(component: Contribution) -> str:
    name = say("laboratory.repeatability") if component.name == REPEATABILITY else component.name
    return say("budget.part", input=component.input, name=name) if name else component.input


def _summary(results: Mapping[str, Evaluated]) -> Table:
    is_judged = any(each.conformity for each in results.values())
    columns = [say("budget.result"), *labels("unit", "value"), "uc", "ν", "k", "U"]
    rows = []
    for name, each in results.items():
        row: list[Entry] = [
            name,
            symbol(each.unit),
            to_place_of(each.value, each.U),
            uncertainty(each.u),
        ]
        row += [_dof(each.dof), plain(each.k, 3), uncertainty(each.U)]
        if judged := each.conformity:
            row += [to_place_of(judged.error, each.U), plain(judged.tolerance, 4)]
            row += [significant(judged.ratio, 2), say(f"budget.{judged.decision}"), mark(judged.ok)]
        rows.append(row + [""] * (5 * (is_judged and not judged)))
    judgement = [*labels("error", "allowed"), say("budget.ratio"), say("budget.decision"), ""]
    return Table(columns + judgement * is_judged, rows)


def _correlations(results: Mapping[str, Evaluated]) -> list[Table]:
    """Only where the file ties inputs together: that a shared input ties results is no news."""
    if len(results) < 2 or not any(each.correlation_share for each in results.values()):
        return []
    rows = [
        (name, *(to_places(each.correlations.get(other, 1.0), 3) for other in results))
        for name, each in results.items()
    ]
    return [Table(["", *results], rows, say("budget.correlations"))]


def _notes(results: Mapping[str, Evaluated]) -> Iterator[str]:
    for name, each in results.items():
        trials = each.monte_carlo
        if trials.undefined_share > MOST_UNDEFINED:
            yield say("budget.undefined", name=name, share=f"{100 * trials.undefined_share:.2g}")
        elif (trials.high - trials.low) / 2 > 1.5 * max(each.U, 2 * each.u) and not trials.agrees:
            yield say("budget.understated", name=name)
        if not each.linear:
            yield say("budget.not_linear", name=name)


def _dof(dof: float) -> Entry:
    return "∞" if dof > 1e5 else plain(math.floor(dof * 10 + 1e-9) / 10) if dof < 100 else int(dof)
