"""What the director is shown before changing the terms, and the commands that follow from it."""

import math
from collections.abc import Mapping

import numpy as np

from monitors.assessment import Assessment
from monitors.inputs import AcceptProfile, ExcludeProbe, LimitChange, LimitKind
from monitors.judge import Judge
from monitors.metrology.falsealarms import significant_ratio
from monitors.procedure import RefusedError, UnknownError
from monitors.quality import ACCEPTABLE_CHANCE, over_fellows
from monitors.rakes import places_in_rake
from monitors.records import Record, numbers
from monitors.terms import limits_of

_SUSPECT = 1.25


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
    if now.cell.level1.rule == "running":
        raise RefusedError("learn_instead")
    checks, results = now.channels, now.results
    is_judged = ~checks.scatter.unknown[now.gating]
    is_running = np.isfinite(results.value).all()
    is_steady = now.steadiness.outcome.passed.all()
    gating = (now.cell.channels[column] for column in np.flatnonzero(now.gating))
    is_fed = now.extent.is_full and not any(each.source in now.troubled for each in gating)
    if not (now.baseline and is_fed and is_judged.all() and is_running and is_steady):
        raise RefusedError("not_steady")
    floor = np.maximum(checks.s0, [channel.resolution / 2 for channel in now.cell.channels])
    ratios = checks.s / np.where(floor > 0, floor, np.nan)  # no alpha can widen a limit of zero
    tau = now.baseline.array(now.baseline.tau)
    margins = significant_ratio(checks.n, checks.n, tau, ACCEPTABLE_CHANCE / len(is_judged))
    # A running engine stirs a whole rake. One probe far above its fellows is likely faulty.
    is_suspect = (over_fellows(now.cell, ratios) > _SUSPECT) & (ratios > _SUSPECT)
    return [
        {
            "name": channel.name,
            "ratio": float(ratios[column]),
            "old": channel.alpha,
            "new": max(
                channel.alpha, math.ceil(100 * (ratios[column] * margins[column] - 1)) / 100
            ),
            "suspect": bool(is_suspect[column]),
        }
        for column, channel in enumerate(now.cell.channels)
        if now.gating[column] and floor[column] > 0
    ]


def exclusion_effect(judge: Judge, channel: str) -> Record:
    """How its parameter's mean would shift, in the probe's own unit, and each result with it."""
    before = judge.assess()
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
            name: {"unit": before.cell.result_units[name], "before": old, "after": new}
            for name, (old, new) in zip(before.results.names, values, strict=True)
        },
    }


def present_profile(now: Assessment, parameter: str, reason: str) -> AcceptProfile:
    """The command that takes the differences between a parameter's probes as they are now."""
    columns = [c for each in now.cell.parameters if each.name == parameter for c in each.columns]
    has_readings = (now.channels.enough & ~now.channels.frozen)[columns].all()
    if not (now.extent.is_full and now.engine.is_steady and has_readings):
        raise RefusedError("profile_not_steady")
    places = places_in_rake(now.cell, now.channels.mean)
    by_name = {now.cell.channels[column].name: float(places[column]) for column in columns}
    (speed,) = numbers(np.array([now.speed]))
    return AcceptProfile(parameter, now.terms.point, speed, by_name, reason)
