"""Advice on results whose error limit is over the agreed one."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from config.catalogue import join, say
from config.cell import Parameter
from monitors.advice.advice import Advice, Kind, Remedy, also, subjects_of, undefined
from monitors.assessment import Assessment
from monitors.checks.level2 import contributors
from monitors.level2 import ResultChecks
from monitors.subjects import Finding

_RANKED, _LEAST_SHARE = 5, 0.005
_LOW_IN_RANGE = 0.3  # of the range's larger end


def advise_on_results(
    assessment: Assessment, reasons: Sequence[Finding], disturbances: Sequence[Advice]
) -> Iterator[Advice]:
    """Results that owe most to the same parameter share one piece."""
    checks = assessment.results
    by_cause: dict[tuple[Kind, str], list[int]] = {}
    for row in map(checks.names.index, subjects_of(reasons, "level2", "result")):
        shares = contributors(assessment, row, 1)
        # A result with an absolute limit, such as a difference, may well be near zero.
        is_relative = assessment.point and checks.names[row] in assessment.point.limits_pct
        if not shares or (is_relative and checks.figure[row] > checks.magnitude[row]):
            by_cause.setdefault(("undefined", ""), []).append(row)
        elif checks.bias_floor[row] > checks.limit[row]:
            by_cause.setdefault(("bias", shares[0][0]), []).append(row)
        elif not disturbances:  # or the scatter that tips it over has its advice already
            by_cause.setdefault(("error_limit", shares[0][0]), []).append(row)
    for (kind, _), (row, *rest) in by_cause.items():
        others = tuple(checks.names[each] for each in rest)
        if kind == "undefined":
            yield undefined("result", checks.names[row], others)
        else:
            yield _advice(assessment, row, kind, others)


def _advice(assessment: Assessment, row: int, kind: Kind, others: tuple[str, ...]) -> Advice:
    checks = assessment.results
    first, *rest = contributors(assessment, row, _RANKED)
    shares = [first, *(each for each in rest if each[1] >= _LEAST_SHARE)]
    name, share = first
    parameter = next(each for each in assessment.cell.parameters if each.name == name)
    is_scatter = kind != "bias" and _is_mostly_scatter(checks, row)
    remedy = None if is_scatter else _remedy(assessment, parameter)
    action = say(f"advice.remedy_{remedy or ('steady' if is_scatter else 'remeasure')}")
    message = say(f"advice.{kind}", parameter=name, percent=100 * share, action=action)
    ranking = join(say("advice.share", parameter=p, percent=100 * each) for p, each in shares)
    detail = filter(None, (say("advice.ranking", shares=ranking), also(others)))
    return Advice(
        "result",
        checks.names[row],
        kind,
        "unclear" if remedy is None else "probe",
        message,
        join(detail, "sentences"),
        others,
        shares=tuple(shares),
        remedy=remedy,
    )


def _is_mostly_scatter(checks: ResultChecks, row: int) -> bool:
    if checks.gated_by_gum:
        return bool(checks.gum.s[row] > checks.gum.b[row])
    return bool(checks.budget.u[row] > checks.budget.b[row])


def _remedy(assessment: Assessment, parameter: Parameter) -> Remedy | None:
    """By what is measured, and where in its range it reads. None of the five suits the rest."""
    if not parameter.columns:
        return None
    channel = assessment.cell.channels[parameter.columns[0]]
    unit, reading = channel.unit, abs(assessment.channels.mean[parameter.columns[0]])
    full_scale = max(abs(channel.minimum), abs(channel.maximum))
    reads_low = math.isfinite(full_scale) and reading < _LOW_IN_RANGE * full_scale
    if unit.measures("kg/s") or unit.measures("m^3/s"):
        return "parallel_meters" if reads_low else "segments"
    fixed, proportional = np.linalg.norm(
        [(0, 0), *((b.absolute, b.relative * reading * unit.factor) for b in parameter.bias)],
        axis=0,
    )
    # A smaller range shrinks only the part of a bias that does not follow the reading.
    if proportional > fixed and not unit.measures("Pa"):
        return "segments"
    if unit.measures("N"):
        return "preload" if reads_low else "segments"
    if unit.measures("Pa"):
        return "matched_range" if reads_low and fixed >= proportional else "nearby_reference"
    return "matched_range" if reads_low and not unit.offset else "segments"
