"""The pre-test report as a document."""

from collections.abc import Iterator
from importlib.metadata import version

from config.calibrated import today
from config.catalogue import join
from config.cell import Cell
from monitors.records import Record
from service.report.budgets import (
    GROUPS_A_TABLE,
    against_limit,
    causes,
    contribution_charts,
    result_blocks,
)
from service.report.calibrations import calibration_findings
from service.report.document import (
    Block,
    Document,
    Entry,
    Facts,
    Finding,
    Heading,
    Mark,
    Paragraph,
    Row,
    Section,
    Signatures,
    Table,
)
from service.report.installation import (
    element_name,
    elemental_table,
    equipment_blocks,
    file_facts,
    method_blocks,
)
from service.report.pretest.plan import Plan, PlannedPoint
from service.report.rounding import significant, to_place_of, uncertainty
from service.report.words import heads, label, moment, outcome, symbol

_POINTS_A_TABLE = 6
_OUTLOOKS = {True: "meet", False: "fail", None: "unknown"}


def pretest_document(plan: Plan, issued: float) -> Document:
    cell, title = plan.cell, label("pretest_title")
    facts = [
        (label("issued"), moment(issued)),
        (label("software"), f"cellwatch {version('cellwatch')}"),
        *file_facts(cell),
    ]
    margins: list[Block] = []
    for each in plan.points:
        margins += [*margin_blocks(cell, each), *contribution_charts(each.budget)]
    margins.append(Paragraph(label("margins_note"), note=True))
    agreement: list[Block] = [
        Paragraph(label("agreement_text")),
        Signatures(heads("customer director measurement")),
    ]
    sections = [
        Section(label("equipment"), list(equipment_blocks(cell, today()))),
        Section(label("method"), list(method_blocks(cell))),
        Section(label("predicted"), list(_predicted(plan))),
        Section(label("error_limits"), list(_budgets(plan))),
        Section(label("elemental"), [elemental_table(cell)]),
        Section(label("margins"), margins),
        Section(label("agreement"), agreement),
    ]
    footer = label("footer", title=title, cell=cell.name, mark=f"{moment(issued)} UTC")
    opening: list[Block] = [Facts(facts), conclusion(plan), *calibration_findings(cell, today())]
    return Document(title, cell.name, footer, opening, sections)


def conclusion(plan: Plan) -> Finding:
    points: dict[str, list[str]] = {}
    for each in plan.points:
        kind = _OUTLOOKS[each.ok] if each.limited else "unlimited"
        points.setdefault(kind, []).append(each.point.name)
    sentences = [label(f"points_{kind}", points=join(names)) for kind, names in points.items()]
    is_judged = any(each.limited for each in plan.points)
    mark = outcome(plan.ok) if is_judged else Mark(label("no_limit"), "unknown")
    return Finding(mark, join(sentences, "sentences"))


def margin_blocks(cell: Cell, planned: PlannedPoint) -> Iterator[Block]:
    gate = "error_limit" if cell.gate == "handbook" else "U95"
    margins: list[Row] = []
    gains: list[Row] = []
    for name, result in planned.budget.results.items():
        figures = result | result["gum"]
        stated = [to_place_of(result["value"], figures[gate]), uncertainty(figures[gate])]
        agreed = against_limit(planned.point, name, result)
        largest = join(f"{c['parameter']} {c['share']:.0%}" for c in result["contributors"])
        percent = uncertainty(figures[f"{gate}_pct"])
        margins.append([name, symbol(result["unit"]), *stated, percent, *agreed, largest])
        for place, gain in enumerate(planned.gains[name]):
            verdict = "" if result["limit"] is None else outcome(gain["ok"])
            gains.append(["" if place else name, *_gain_entries(cell, gain), verdict])
    yield Heading(planned.budget.title)
    yield Table(heads(f"result unit value {gate} percent agreed margin check largest"), margins)
    yield from causes(planned.budget)
    if borrowed := planned.prediction.borrowed:
        yield Paragraph(label("from_preload", names=join(borrowed)))
    if gains:
        columns = heads(f"result element parameter {gate} percent gain check")
        yield Table(columns, gains, label("halving"))


def _gain_entries(cell: Cell, gain: Record) -> list[Entry]:
    figures = uncertainty(gain["figure"]), uncertainty(gain["figure_pct"])
    names = element_name(cell, gain["element"]), join(gain["parameters"])
    return [*names, *figures, significant(gain["gain_pct"], 2)]


def _predicted(plan: Plan) -> Iterator[Block]:
    for first in range(0, len(plan.points), _POINTS_A_TABLE):
        points = plan.points[first : first + _POINTS_A_TABLE]
        rows: list[Row] = [
            [p.name, label(p.kind), symbol(p.unit.text)]
            + [each.budget.parameters[p.name]["value"] for each in points]
            for p in plan.cell.parameters
        ]
        yield Table([*heads("parameter kind unit"), *(each.budget.title for each in points)], rows)
        yield Facts(
            [(label("baseline_at", point=p.point.name), p.origin or label("none")) for p in points]
        )


def _budgets(plan: Plan) -> Iterator[Block]:
    yield Paragraph(join([label("blocks_note"), label("scatter_note")], "sentences"), note=True)
    budgets = [each.budget for each in plan.points]
    for first in range(0, len(budgets), GROUPS_A_TABLE):
        yield from result_blocks(plan.cell, budgets[first : first + GROUPS_A_TABLE])
