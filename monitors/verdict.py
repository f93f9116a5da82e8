"""The verdict on a window, with a plain sentence for each reason."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce
from itertools import islice
from operator import or_
from typing import Literal, get_args

import numpy as np

from acquisition.frames import Flags, Integers
from config.catalogue import Phrase, join, say
from config.cell import Cell
from config.watch import Bounds
from monitors.judge import Assessment
from monitors.stuck import long_run
from monitors.subjects import Finding

Word = Literal["valid", "invalid", "incomplete"]
WORDS: tuple[Word, ...] = get_args(Word)


@dataclass(frozen=True, slots=True)
class Verdict:
    """Failures come first, level 1 before level 2. `headline` is the one sentence to read."""

    word: Word
    headline: str
    reasons: tuple[Finding, ...]

    @property
    def provisional(self) -> bool:
        """Level 2 figures rest on the channels, so they are in doubt while level 1 fails."""
        return any(reason.check in ("level1", "frozen") for reason in self.reasons)


def word_of(assessment: Assessment) -> Word:
    """The verdict alone, from arrays: quick enough to ask at every refresh."""
    return WORDS[grade_of(assessment)]


def grade_of(assessment: Assessment) -> Integers:
    """The verdict's place in `WORDS`, for one window or for each of a stack."""
    steadiness, results = assessment.steadiness.outcome, assessment.results.outcome
    watches = assessment.watches
    failed = (
        assessment.gating & assessment.channels.outcome.failed,
        steadiness.failed,
        watches.outcome.failed,
        results.failed,
    )
    unknown = (
        _unjudged(assessment),
        steadiness.unknown,
        watches.applies & watches.outcome.unknown,
        assessment.results.limited & results.unknown,
    )
    is_invalid, is_incomplete = (
        reduce(or_, (flags.any(axis=-1) for flags in each if flags.size), np.False_)
        for each in (failed, unknown)
    )
    return np.where(is_invalid, 1, 2 * (is_incomplete | any(_troubled_sources(assessment))))


def decide(assessment: Assessment, most: int | None = None) -> Verdict:
    """With all its reasons, or only the first `most`."""
    word = word_of(assessment)
    if word == "valid":
        has_limits = assessment.results.limited.any()
        return Verdict(word, say("verdict.valid" if has_limits else "verdict.valid_level1"), ())
    failures = (_level1, _steadiness, _watches, _level2)
    unknowns = (_troubled_sources, _unjudged_channels, _unjudged_others)
    findings = (finding for check in failures + unknowns for finding in check(assessment))
    reasons = tuple(islice(findings, most))
    is_plain = word == "invalid" or reasons[0].subject_kind == "source"
    common_cause = None if is_plain else _common_cause(assessment)
    return Verdict(word, common_cause or reasons[0].message, reasons)


def contributors(assessment: Assessment, row: int, most: int = 3) -> list[tuple[str, float]]:
    """The parameters with the largest shares of a result's U² + B²."""
    largest = assessment.results.budget.largest(row, most)
    return [(assessment.cell.parameters[column].name, share) for column, share in largest]


def stuck_message(cell: Cell, channel: str) -> Phrase:
    seconds = cell.window.time_of(long_run(cell.window.length))
    return say("verdict.stuck", name=channel, seconds=seconds)


def _level1(assessment: Assessment) -> Iterator[Finding]:
    checks, channels = assessment.channels, assessment.cell.channels
    for column in np.flatnonzero(assessment.gating & checks.frozen):
        name, unit = channels[column].name, channels[column].unit.text
        reading = f"{checks.mean[column]:.7g} {unit}".strip()
        message = say("verdict.frozen", name=name, reading=reading)
        if checks.s[column] > 0:
            message = stuck_message(assessment.cell, name)
        yield Finding("frozen", "channel", name, message)
    failed = np.flatnonzero(assessment.gating & checks.scatter.failed)
    for column in failed[np.argsort(-checks.scatter.ratio[failed], kind="stable")]:
        name, ratio = channels[column].name, checks.scatter.ratio[column]
        message = say("verdict.scatter_from_nothing", name=name)
        if math.isfinite(ratio):
            message = say("verdict.scatter", name=name, ratio=_above(ratio, 1))
        yield Finding("level1", "channel", name, message)


def _steadiness(assessment: Assessment) -> Iterator[Finding]:
    checks = assessment.steadiness
    for row in np.flatnonzero(checks.outcome.failed):
        name, limit = assessment.cell.steadiness[row].name, checks.limit_pct[row]
        deviation = _above(checks.deviation_pct[row], limit)
        message = say("verdict.unsteady", name=name, deviation=deviation, limit=limit)
        yield Finding("steadiness", "steadiness", name, message)


def _watches(assessment: Assessment) -> Iterator[Finding]:
    checks = assessment.watches
    for row in np.flatnonzero(checks.outcome.failed):
        watch, figure, limit = assessment.cell.watches[row], checks.figure[row], checks.limit[row]
        key = watch.rule.kind
        if isinstance(watch.rule, Bounds):
            key = "above" if figure > limit else "below"
        shown = _apart(figure, limit, watch.unit.text)
        yield Finding(
            "watch", "watch", watch.name, say(f"verdict.watch_{key}", name=watch.name, **shown)
        )


def _level2(assessment: Assessment) -> Iterator[Finding]:
    checks = assessment.results
    key = "expanded_uncertainty" if checks.gated_by_gum else "error_limit"
    for row in np.flatnonzero(checks.outcome.failed):
        name, limit_pct = checks.names[row], checks.limit_pct[row]
        if assessment.point and name in assessment.point.absolute_limits:
            shown = _apart(
                checks.figure[row], checks.limit[row], assessment.cell.result_units[name]
            )
        else:
            figure = _above(checks.percent(checks.figure)[row], limit_pct)
            shown = {"figure": f"{figure} %", "limit": f"{limit_pct:g} %"}
        parts = [say(f"verdict.{key}", name=name, **shown)]
        for parameter, _ in contributors(assessment, int(row), most=1):
            parts.append(say("verdict.largest_part", parameter=parameter))
        if checks.bias_floor[row] > checks.limit[row]:
            parts.append(say("verdict.bias_alone"))
        yield Finding("level2", "result", name, join(parts, "sentences"))


def _troubled_sources(assessment: Assessment) -> Iterator[Finding]:
    for source in assessment.cell.sources:
        state = assessment.troubled.get(source.name)
        if state and assessment.needed[list(source.columns)].any():
            message = say(f"verdict.source_{state}", name=source.name)
            yield Finding("data", "source", source.name, message)


def _unjudged(assessment: Assessment) -> Flags:
    checks = assessment.channels
    return (assessment.needed & ~checks.enough) | (assessment.gating & checks.outcome.unknown)


def _unjudged_channels(assessment: Assessment) -> Iterator[Finding]:
    checks, rules = assessment.channels, assessment.cell.window
    coverage = checks.coverage
    for column in np.flatnonzero(_unjudged(assessment)):
        name, n = assessment.cell.channels[column].name, checks.n[column]
        if checks.enough[column]:
            message = say("verdict.no_channel_baseline", name=name, frames=rules.min_frames)
        elif n == 0:
            message = say("verdict.no_readings", name=name)
        elif coverage[column] < rules.min_coverage:
            has, needs = math.floor(100 * coverage[column] + 1e-9), 100 * rules.min_coverage
            message = say("verdict.low_coverage", name=name, has=has, needs=needs)
        else:
            message = say("verdict.few_frames", name=name, has=n, needs=rules.min_frames)
        yield Finding("data", "channel", name, message)


def _unjudged_others(assessment: Assessment) -> Iterator[Finding]:
    steadiness, results = assessment.steadiness, assessment.results
    # An entry that is not fed has its reason already, under the channel's name.
    for row in np.flatnonzero(steadiness.fed & steadiness.outcome.unknown):
        name = assessment.cell.steadiness[row].name
        cause = "frozen" if steadiness.frozen[row] else "unknown"
        yield Finding("data", "steadiness", name, say(f"verdict.steadiness_{cause}", name=name))
    watches = assessment.watches
    for row in np.flatnonzero(watches.fed & watches.outcome.unknown):
        name = assessment.cell.watches[row].name
        cause = "frozen" if watches.frozen[row] else "unknown"
        yield Finding("data", "watch", name, say(f"verdict.watch_{cause}", name=name))
    for row in np.flatnonzero(results.limited & results.outcome.unknown):
        name = results.names[row]
        message = say("verdict.result_unknown", name=name, cause=results.causes[name])
        yield Finding("data", "result", name, message)


def _common_cause(assessment: Assessment) -> str | None:
    """One sentence in place of the same one for every channel."""
    rules, frames = assessment.cell.window, assessment.extent.frames
    if assessment.baseline is None:
        return say("verdict.no_baseline")
    if frames < max(rules.min_frames, rules.min_coverage * rules.length):
        return say("verdict.filling", has=math.floor(rules.time_of(frames)), seconds=rules.seconds)
    for source in assessment.cell.sources:
        columns = list(source.columns)
        if assessment.needed[columns].sum() > 1 and not assessment.channels.enough[columns].any():
            return say("verdict.source_short", name=source.name)
    return None


def _above(figure: float, limit: float) -> str:
    """With enough decimals that a figure over its limit never reads as equal to it."""
    decimals = next((d for d in range(2, 9) if round(figure, d) > limit), 9)
    return f"{figure:.{decimals}f}"


def _apart(figure: float, limit: float, unit: str) -> dict[str, str]:
    """With their unit, and to enough digits that they never read as equal."""
    digits = next((d for d in range(4, 16) if f"{figure:.{d}g}" != f"{limit:.{d}g}"), 16)
    pair = {"figure": figure, "limit": limit}
    return {key: f"{float(f'{x:.{digits}g}'):.15g} {unit}".strip() for key, x in pair.items()}
