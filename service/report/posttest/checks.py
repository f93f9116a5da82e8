"""The post-test checks: scatter against its prediction, and repeats against each other."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from config.catalogue import join
from config.cell import Cell
from monitors.metrology.falsealarms import significant_ratio
from monitors.metrology.propagation import welch_satterthwaite
from service.report.document import Block, Finding, Paragraph, Row, Table
from service.report.posttest.entries import Recorded
from service.report.rounding import significant, to_place_of, to_places, uncertainty
from service.report.words import heads, label, outcome, points_in_order, symbol

_SIGNIFICANCE = 0.05  # of a recording, shared equally among its tests
_SAME_SPEED = 0.01  # repeats differ by no more in any spool's speed


@dataclass(frozen=True, slots=True)
class ScatterTest:
    """A one-sided F test of a result's or a parameter's S. `critical` is a ratio of S, not S²."""

    recording: int
    name: str
    unit: str
    s: float
    predicted: float
    critical: float

    @property
    def exceeds(self) -> bool:
        return self.s > self.critical * self.predicted


@dataclass(frozen=True, slots=True)
class Repeat:
    """Two recordings of a result. `limit` is the root sum of squares of their error limits."""

    point: str
    name: str
    recordings: tuple[int, int]
    values: tuple[float, float]
    limit: float

    @property
    def difference(self) -> float:
        return abs(self.values[0] - self.values[1])

    @property
    def agrees(self) -> bool:
        return self.difference <= self.limit


def scatter_tests(entry: Recorded) -> Iterator[ScatterTest]:
    """Of a full window. One that was called early stopped because of its S, which biases it."""
    prediction, predicted = entry.prediction, entry.predicted
    if entry.recording.ending != "full" or not (prediction and prediction.baseline and predicted):
        return
    if prediction.cell.level1.rule == "running":  # which expects more scatter than the preload's
        return
    cell, baseline, recorded = prediction.cell, prediction.baseline, entry.budget("")
    tau = np.nan_to_num(baseline.array(baseline.tau), nan=1.0)
    dof0 = {
        each.name: min(baseline.n[column] for column in each.columns) - 1.0
        for each in cell.parameters
        if each.columns and predicted.parameters[each.name]["S"]
    }
    for name, result in predicted.results.items():
        used = [each for each in result["theta"] if each in dof0]
        parts = [[(result["theta"][p] * predicted.parameters[p]["S"]) ** 2 for p in used]]
        if result["S"]:
            dof0[name] = welch_satterthwaite(np.array(parts), np.array([dof0[p] for p in used]))[0]
    before = {**predicted.results, **predicted.parameters}
    after = {**recorded.results, **recorded.parameters}
    tested = {name: now for name, now in after.items() if name in dof0 and now["S"] and now["dof"]}
    for name, now in tested.items():
        slowest, chance = tau[cell.columns_behind(name)].max(), _SIGNIFICANCE / len(tested)
        critical = significant_ratio(now["dof"] + 1, dof0[name] + 1, slowest, chance)
        figures = now["S"], before[name]["S"], float(critical)
        yield ScatterTest(entry.recording.id, name, now["unit"], *figures)


def repeats(cell: Cell, entries: Sequence[Recorded]) -> Iterator[Repeat]:
    """For each point and result, the pair of valid recordings that agrees least."""
    for point in points_in_order(cell):
        valid = [e for e in entries if e.point is point and e.recording.verdict == "valid"]
        pairs = [pair for pair in combinations(valid, 2) if _at_one_rating(*pair)]
        for name in cell.result_units:
            found = [each for pair in pairs if (each := _repeat(point.name, name, *pair))]
            if found:
                yield max(found, key=lambda each: each.difference / (each.limit or 1e-300))


def scatter_blocks(cell: Cell, tests: Sequence[ScatterTest]) -> Iterator[Block]:
    if not tests:
        is_running_rule = cell.level1.rule == "running"
        yield Paragraph(label("scatter_not_tested" if is_running_rule else "no_scatter_tests"))
        return
    yield scatter_finding(tests)
    rows: list[Row] = [
        [
            *(each.recording, each.name, symbol(each.unit)),
            *(significant(each.s, 3), significant(each.predicted, 3)),
            *(to_places(each.s / each.predicted, 2), to_places(each.critical, 2)),
            outcome(not each.exceeds, "as_predicted", "exceeds"),
        ]
        for each in tests
        if each.exceeds or each.name in cell.result_units
    ]
    yield Table(heads("recording quantity unit S pretest_s ratio critical check"), rows)
    yield Paragraph(label("scatter_test_note", level=100 * _SIGNIFICANCE), note=True)


def scatter_finding(tests: Sequence[ScatterTest]) -> Finding:
    over = dict.fromkeys(str(each.recording) for each in tests if each.exceeds)
    text = label("scatter_exceeds", ids=join(over)) if over else label("scatter_as_predicted")
    return Finding(outcome(not over, "as_predicted", "exceeds"), text)


def repeat_blocks(cell: Cell, found: Sequence[Repeat]) -> Iterator[Block]:
    if found:
        yield repeat_finding(found)
        rows: list[Row] = [
            [
                *(each.point, each.name, symbol(cell.result_units[each.name])),
                join(map(str, each.recordings)),
                *(to_place_of(x, each.limit) for x in (*each.values, each.difference)),
                *(uncertainty(each.limit), outcome(each.agrees, "agree", "differ")),
            ]
            for each in found
        ]
        columns = "point result unit pair first second difference joint_limit check"
        yield Table(heads(columns), rows)
    else:
        yield Paragraph(label("no_repeats"))
    yield Paragraph(label("repeats_note", speed=100 * _SAME_SPEED), note=True)


def repeat_finding(found: Sequence[Repeat]) -> Finding:
    apart = dict.fromkeys(each.point for each in found if not each.agrees)
    text = label("repeats_differ", points=join(apart)) if apart else label("repeats_agree")
    return Finding(outcome(not apart, "agree", "differ"), text)


def _at_one_rating(first: Recorded, second: Recorded) -> bool:
    pairs = zip(first.speeds.values(), second.speeds.values(), strict=True)
    return all(a is None or b is None or math.isclose(a, b, rel_tol=_SAME_SPEED) for a, b in pairs)


def _repeat(point: str, name: str, first: Recorded, second: Recorded) -> Repeat | None:
    a, b = (each.attempt.part("results")[name] for each in (first, second))
    if a["error_limit"] is None or b["error_limit"] is None:
        return None
    numbers, values = (first.recording.id, second.recording.id), (a["value"], b["value"])
    return Repeat(point, name, numbers, values, math.hypot(a["error_limit"], b["error_limit"]))
