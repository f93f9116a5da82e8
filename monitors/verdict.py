"""The verdict on a window, with a plain sentence for each reason."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from monitors.judge import Assessment
from monitors.subjects import SOURCE_TROUBLES, Finding

Word = Literal["valid", "invalid", "incomplete"]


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


def decide(assessment: Assessment) -> Verdict:
    failures = (*_level1(assessment), *_steadiness(assessment), *_level2(assessment))
    silences = tuple(_troubled_sources(assessment))
    unknowns = (*silences, *_unjudged_channels(assessment), *_unjudged_others(assessment))
    if failures:
        return Verdict("invalid", failures[0].message, failures + unknowns)
    if unknowns:
        common_cause = None if silences else _common_cause(assessment)
        return Verdict("incomplete", common_cause or unknowns[0].message, unknowns)
    if assessment.results.limited.any():
        return Verdict("valid", "Both levels pass.", ())
    return Verdict("valid", "Level 1 passes; there are no level 2 limits to check.", ())


def contributors(assessment: Assessment, row: int, most: int = 3) -> list[tuple[str, float]]:
    """The parameters with the largest shares of a result's U² + B²."""
    shares = assessment.results.budget.shares[row]
    largest = np.argsort(-shares, kind="stable")[:most]
    return [
        (assessment.cell.parameters[i].name, float(shares[i])) for i in largest if shares[i] > 0
    ]


def _level1(assessment: Assessment) -> Iterator[Finding]:
    checks, channels = assessment.channels, assessment.cell.channels
    for column in np.flatnonzero(assessment.gating & checks.frozen):
        name, unit = channels[column].name, channels[column].unit.text
        reading = f"{checks.mean[column]:.7g} {unit}".strip()
        yield Finding("frozen", "channel", name, f"{name} is frozen at {reading}.")
    failed = np.flatnonzero(assessment.gating & checks.scatter.failed)
    for column in failed[np.argsort(-checks.scatter.ratio[failed], kind="stable")]:
        name, ratio = channels[column].name, checks.scatter.ratio[column]
        message = f"{name} scatters, but was constant in its baseline and has no resolution."
        if math.isfinite(ratio):
            message = f"{name} scatters {_above(ratio, 1)}× its limit."
        yield Finding("level1", "channel", name, message)


def _steadiness(assessment: Assessment) -> Iterator[Finding]:
    checks = assessment.steadiness
    for row in np.flatnonzero(checks.outcome.failed):
        name, limit = assessment.cell.steadiness[row].name, checks.limit_pct[row]
        deviation = _above(checks.deviation_pct[row], limit)
        message = f"{name} strays {deviation} % from its mean; {limit:g} % is allowed."
        yield Finding("steadiness", "steadiness", name, message)


def _level2(assessment: Assessment) -> Iterator[Finding]:
    checks = assessment.results
    for row in np.flatnonzero(checks.outcome.failed):
        name, limit = checks.names[row], checks.limit_pct[row]
        error = _above(checks.error_limit_pct[row], limit)
        message = f"{name} has an error limit of {error} %; {limit:g} % was agreed."
        for parameter, _ in contributors(assessment, int(row), most=1):
            message += f" The largest part comes from {parameter}."
        if 100 * checks.budget.b[row] > limit * abs(checks.value[row]):
            message += " Bias alone is over the limit, so waiting will not help."
        yield Finding("level2", "result", name, message)


def _troubled_sources(assessment: Assessment) -> Iterator[Finding]:
    for source in assessment.cell.sources:
        state = assessment.troubled.get(source.name)
        if state and assessment.needed[list(source.columns)].any():
            yield Finding("data", "source", source.name, SOURCE_TROUBLES[state].format(source.name))


def _unjudged_channels(assessment: Assessment) -> Iterator[Finding]:
    checks, rules = assessment.channels, assessment.cell.window
    unjudged = (assessment.needed & ~checks.enough) | (assessment.gating & checks.outcome.unknown)
    for column in np.flatnonzero(unjudged):
        name, n = assessment.cell.channels[column].name, checks.n[column]
        if checks.enough[column]:
            message = f"{name} has no baseline of at least {rules.min_frames} frames."
        elif n == 0:
            message = f"{name} has no readings in the window."
        elif checks.coverage[column] < rules.min_coverage:
            has, needs = math.floor(100 * checks.coverage[column] + 1e-9), 100 * rules.min_coverage
            message = f"{name} has {has} % of its samples; {needs:g} % are needed."
        else:
            message = f"{name} has {n} frames; {rules.min_frames} are needed."
        yield Finding("data", "channel", name, message)


def _unjudged_others(assessment: Assessment) -> Iterator[Finding]:
    steadiness, results = assessment.steadiness, assessment.results
    # An entry that is not fed has its reason already, under the channel's name.
    for row in np.flatnonzero(steadiness.fed & steadiness.outcome.unknown):
        name = assessment.cell.steadiness[row].name
        cause = "its mean is zero, or its channels share too few frames"
        if steadiness.frozen[row]:
            cause = "a channel of it is frozen"
        yield Finding("data", "steadiness", name, f"Steadiness of {name} is unknown: {cause}.")
    for row in np.flatnonzero(results.limited & results.outcome.unknown):
        name = results.names[row]
        yield Finding("data", "result", name, f"{name} cannot be judged: {results.causes[name]}.")


def _common_cause(assessment: Assessment) -> str | None:
    """One sentence in place of the same one for every channel."""
    rules, frames = assessment.cell.window, assessment.extent.frames
    if assessment.baseline is None:
        return "There is no baseline to judge the channels against."
    if frames < max(rules.min_frames, rules.min_coverage * rules.length):
        return f"The window holds {math.floor(rules.time_of(frames))} of its {rules.seconds:g} s."
    for source in assessment.cell.sources:
        columns = list(source.columns)
        if assessment.needed[columns].sum() > 1 and not assessment.channels.enough[columns].any():
            return f"Too many samples of source {source.name} are missing from the window."
    return None


def _above(figure: float, limit: float) -> str:
    """With enough decimals that a figure over its limit never reads as equal to it."""
    decimals = next((d for d in range(2, 9) if round(figure, d) > limit), 9)
    return f"{figure:.{decimals}f}"
