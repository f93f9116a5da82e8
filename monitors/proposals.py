"""What the director is shown before changing the terms, and the commands that follow from it."""

import math
from collections.abc import Mapping

import numpy as np
from scipy.special import fdtri

from monitors.inputs import ExcludeProbe, LimitChange, LimitKind
from monitors.judge import Assessment, Judge
from monitors.procedure import RefusedError, UnknownError, vet_exclusion
from monitors.quality import ACCEPTABLE_CHANCE
from monitors.records import Record, numbers
from monitors.terms import limits_of


def widened(now: Assessment, new: Mapping[tuple[LimitKind, str], float]) -> tuple[LimitChange, ...]:
    old = limits_of(now.cell, now.terms.point)
    for limit, value in new.items():
        if limit not in old:
            raise UnknownError("unknown_limit", name=limit[1])
        if value <= old[limit]:
            raise RefusedError("not_wider", name=limit[1], old=old[limit])
    return tuple(LimitChange(*limit, old[limit], value) for limit, value in new.items())


def suggest_alpha(now: Assessment) -> list[Record]:
    """For each gating channel, the alpha that later windows like this one would pass.

    This window is itself a sample, so there is a margin: the F quantile of two such windows that
    holds the chance of any channel failing to 5 %. No alpha is ever lowered.
    """
    checks, results = now.channels, now.results
    is_judged = ~checks.scatter.unknown[now.gating]
    is_running = np.isfinite(results.value).all()
    is_steady = now.steadiness.outcome.passed.all()
    if not (now.extent.is_full and is_judged.all() and is_running and is_steady):
        raise RefusedError("not_steady")
    suggestions = []
    for column in np.flatnonzero(now.gating):
        channel, dof = now.cell.channels[column], checks.n[column] - 1
        if not (floor := max(checks.s0[column], channel.resolution / 2)):
            continue  # no alpha makes anything of a limit of zero
        margin = math.sqrt(fdtri(dof, dof, 1 - ACCEPTABLE_CHANCE / len(is_judged)))
        ratio = float(checks.s[column] / floor)
        alpha = max(channel.alpha, math.ceil(100 * (ratio * margin - 1)) / 100)
        suggestions.append(
            {"name": channel.name, "ratio": ratio, "old": channel.alpha, "new": alpha}
        )
    return _mark_odd_ones(now, suggestions)


def exclusion_effect(judge: Judge, channel: str) -> Record:
    """How its parameter's mean would shift, in the probe's own unit, and each result with it."""
    before = judge.assess()
    vet_exclusion(before.cell, channel)
    after = judge.preview(ExcludeProbe(channel, ""))
    channels = before.cell.channels
    column = next(column for column, each in enumerate(channels) if each.name == channel)
    parameter = next(each for each in before.cell.parameters if column in each.columns)
    means = {
        c: before.channels.mean[c] * channels[c].unit.factor + channels[c].unit.offset
        for c in parameter.columns
    }
    others = [mean for c, mean in means.items() if c != column]
    shift = (np.mean(others) - np.mean(list(means.values()))) / channels[column].unit.factor
    values = zip(numbers(before.results.value), numbers(after.results.value), strict=True)
    return {
        "channel": channel,
        "parameter": parameter.name,
        "remaining": len(others),
        "unit": channels[column].unit.text,
        "shift": None if np.isnan(shift) else float(shift),
        "results": {
            name: {"unit": before.cell.results[name], "before": old, "after": new}
            for name, (old, new) in zip(before.results.names, values, strict=True)
        },
    }


def _mark_odd_ones(now: Assessment, suggestions: list[Record]) -> list[Record]:
    """A running engine stirs a whole rake. One probe far above its fellows is likely faulty."""
    names = [channel.name for channel in now.cell.channels]
    ratios = {each["name"]: each["ratio"] for each in suggestions}
    fellows = {
        names[column]: [names[other] for other in parameter.columns if other != column]
        for parameter in now.cell.parameters
        for column in parameter.columns
    }
    for each in suggestions:
        others = [ratios[name] for name in fellows.get(each["name"], ()) if name in ratios]
        each["suspect"] = bool(others) and each["ratio"] > 1.25 * max(1, float(np.median(others)))
    return suggestions
