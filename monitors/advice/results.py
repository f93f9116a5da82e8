"""Advice on results whose error limit is over the agreed one."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from config.catalogue import join, say
from config.cell import Parameter
from monitors.advice.advice import Advice, Remedy, also, subjects_of
from monitors.judge import Assessment
from monitors.subjects import Finding
from monitors.verdict import contributors

_RANKED = 5
_LOW_IN_RANGE = 0.3  # of the range's larger end


def advise_on_results(
    assessment: Assessment, reasons: Sequence[Finding], disturbances: Sequence[Advice]
) -> Iterator[Advice]:
    """Results that owe most to the same parameter share one piece."""
    checks = assessment.results
    by_cause: dict[tuple[str, bool], list[int]] = {}
    for row in map(checks.names.index, subjects_of(reasons, "level2", "result")):
        bias_alone = 100 * checks.budget.b[row] > checks.limit_pct[row] * abs(checks.value[row])
        # Otherwise the scatter that tips it over has its advice already.
        if bias_alone or not disturbances:
            ((largest, _),) = contributors(assessment, row, 1)
            by_cause.setdefault((largest, bool(bias_alone)), []).append(row)
    for (_, bias_alone), (row, *others) in by_cause.items():
        yield _advice(assessment, row, bias_alone, tuple(checks.names[each] for each in others))


def _advice(assessment: Assessment, row: int, bias_alone: bool, others: tuple[str, ...]) -> Advice:
    budget, shares = assessment.results.budget, contributors(assessment, row, _RANKED)
    name, share = shares[0]
    parameter = next(each for each in assessment.cell.parameters if each.name == name)
    is_scatter = not bias_alone and budget.u[row] > budget.b[row]
    remedy = None if is_scatter else _remedy(assessment, parameter)
    action = say(f"advice.remedy_{remedy or ('steady' if is_scatter else 'remeasure')}")
    message = say(
        "advice.bias" if bias_alone else "advice.error_limit",
        parameter=name,
        percent=100 * share,
        action=action,
    )
    ranking = join(say("advice.share", parameter=p, percent=100 * each) for p, each in shares)
    detail = filter(None, (say("advice.ranking", shares=ranking), also(others)))
    return Advice(
        "result",
        assessment.results.names[row],
        "bias" if bias_alone else "error_limit",
        "unclear" if remedy is None else "probe",
        message,
        join(detail, "sentences"),
        others,
        shares=tuple(shares),
        remedy=remedy,
    )


def _remedy(assessment: Assessment, parameter: Parameter) -> Remedy | None:
    """By what is measured, and where in its range it reads. None of the five suits a constant."""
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
