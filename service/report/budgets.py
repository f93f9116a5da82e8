"""Error budgets, predicted or recorded, as the tables and charts of both reports."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from config.catalogue import join
from config.cell import Cell, Point, Result
from monitors.records import Record
from service.report.document import (
    Bars,
    Block,
    Entry,
    Gallery,
    Paragraph,
    Row,
    Span,
    Table,
    Total,
)
from service.report.rounding import significant, to_place_of, to_places, uncertainty
from service.report.words import heads, label, outcome, quantity, symbol

GROUPS_A_TABLE = 3  # as many as A4 has room for
_MOST_BARS = 5
_ROUNDING = 1e-12
_LEAST_BAR = 0.05  # %


@dataclass(frozen=True, slots=True)
class Budget:
    """A point's prediction or a recording, as the verdict record has its parameters and results."""

    title: str
    parameters: Mapping[str, Record]
    results: Mapping[str, Record]


def result_blocks(cell: Cell, budgets: Sequence[Budget]) -> Iterator[Table]:
    """A block a result, and in it a group of columns a budget."""
    groups = [Span(each.title, 3) for each in budgets]
    columns = [*heads("parameter unit"), *heads("theta_over_y S B") * len(budgets)]
    for result in cell.results:
        rows = [*_parameter_rows(cell, result, budgets), *_closing_rows(result, budgets)]
        yield Table(columns, rows, groups=[Span(result.name, 2), *groups])


def contribution_charts(budget: Budget) -> Iterator[Gallery]:
    charts = [
        Bars(name, "%", bars, heads("bias scatter"), full_scale=100)
        for name, result in budget.results.items()
        if (bars := _shares(result, budget.parameters))
    ]
    if charts:
        yield Gallery(charts, columns=3, caption=label("contributions"))


def causes(budget: Budget) -> Iterator[Block]:
    """Why results have no figures, each cause once."""
    names: dict[str, list[str]] = {}
    for name, result in budget.results.items():
        if result["reason"]:
            names.setdefault(result["reason"], []).append(name)
    for cause, spoilt in names.items():
        yield Paragraph(label("cause", names=join(spoilt), cause=cause))


def stated_value(result: Record) -> Entry:
    return to_place_of(result["value"], result["error_limit"])


def against_limit(point: Point, name: str, result: Record) -> list[Entry]:
    """The agreed limit, the margin as a share of it, and the outcome."""
    if name in point.absolute_limits:
        agreed = quantity(result["limit"], result["unit"])
    elif name in point.limits_pct:
        agreed = quantity(result["limit_pct"], "%")
    else:
        return ["", "", label("no_limit")]
    margin = None if result["ok"] is None or result["ratio"] is None else 1 - result["ratio"]
    return [agreed, significant(margin and 100 * margin, 2), outcome(result["ok"])]


def _parameter_rows(cell: Cell, result: Result, budgets: Sequence[Budget]) -> Iterator[Row]:
    """Of those that add something to it in any of the budgets."""
    behind = cell.behind([result.name])
    for parameter in cell.parameters:
        if parameter.name in behind and (parameter.columns or parameter.bias):
            row: list[Entry] = [parameter.name, symbol(parameter.unit.text)]
            for budget in budgets:
                given, figures = budget.parameters[parameter.name], budget.results[result.name]
                theta = _sensitivity(figures, parameter.name, given)
                scatter = uncertainty(given["S"]) if parameter.columns else ""
                relative = significant(_percent(result, figures, theta, signed=True), 3)
                row += [relative, scatter, uncertainty(given["B"])]
            yield row


def _sensitivity(result: Record, name: str, parameter: Record) -> float | None:
    """Where a parameter cancels, what is left of θ is rounding, and is stated as 0."""
    if result["error_limit"] is None:
        return None
    theta: float = result["theta"].get(name, 0)
    reach = max(abs(parameter[key] or 0) for key in ("value", "S", "B"))
    return theta if abs(theta) * reach > _ROUNDING * abs(result["value"]) else 0


def _closing_rows(result: Result, budgets: Sequence[Budget]) -> Iterator[Row]:
    entries = [budget.results[result.name] for budget in budgets]

    def closing(key: str, cells: Sequence[Sequence[Entry]]) -> Total:
        return Total([Span(label(key), 2), *(cell for each in cells for cell in ("", *each))])

    def both_ways(key: str, figures: Sequence[float | None]) -> Total:
        pairs = zip(entries, figures, strict=True)
        return closing(
            key, [[uncertainty(x), uncertainty(_percent(result, e, x))] for e, x in pairs]
        )

    yield closing("result", [[symbol(result.unit.text), "%"]] * len(entries))
    yield closing("value", [[stated_value(each), ""] for each in entries])
    yield both_ways("S", [each["S"] for each in entries])
    yield both_ways("B", [each["B"] for each in entries])
    yield closing("dof", [[_dof(each), ""] for each in entries])
    yield both_ways("U", [each["U"] for each in entries])
    yield both_ways("error_limit", [each["error_limit"] for each in entries])


def _dof(result: Record) -> Entry:
    """As t95 takes it: rounded down."""
    if result["dof"] is None:
        return "∞" if result["S"] == 0 else None
    return to_places(result["dof"] * (1 + 1e-12) // 1, 0)


def _percent(
    result: Result, entry: Record, figure: float | None, *, signed: bool = False
) -> float | None:
    """Of the result's value from absolute zero."""
    if figure is None or entry["value"] is None:
        return None
    level: float = entry["value"] + result.unit.offset / result.unit.factor
    return 100 * figure / (level if signed else abs(level)) if level else None


def _shares(result: Record, parameters: Mapping[str, Record]) -> list[tuple[str, list[float]]]:
    """The largest parts of U² + B², in per cent: each parameter's bias, and its scatter."""
    if not result["error_limit"]:
        return []
    t95 = result["U"] / result["S"] if result["S"] else 0
    whole = (result["U"] ** 2 + result["B"] ** 2) / 100
    shares = []
    for name, theta in result["theta"].items():
        limits = parameters[name]["B"] or 0, t95 * (parameters[name]["S"] or 0)
        shares.append((name, [(theta * limit) ** 2 / whole for limit in limits]))
    shares.sort(key=lambda share: -sum(share[1]))
    return [share for share in shares[:_MOST_BARS] if sum(share[1]) >= _LEAST_BAR]
