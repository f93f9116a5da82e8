"""What is already certain about a window that is still filling."""

from collections.abc import Iterator

import numpy as np

from acquisition.frames import Floats, Integers
from config.catalogue import say
from monitors.judge import Assessment
from monitors.level1 import ChannelChecks
from monitors.subjects import Finding
from monitors.verdict import Verdict, stuck_message


def foresee(partial: Assessment) -> Verdict | None:
    """A verdict if no frames still to come could make the window pass; otherwise None."""
    failures = (*_channel_failures(partial), *_extremes(partial))
    if not (reasons := (*failures, *_unknowns(partial))):
        return None
    return Verdict("invalid" if failures else "incomplete", reasons[0].message, reasons)


def _channel_failures(partial: Assessment) -> Iterator[Finding]:
    checks, gating = partial.channels, partial.gating & partial.firm
    for column in np.flatnonzero(gating & checks.stuck):
        name = partial.cell.channels[column].name
        yield Finding("frozen", "channel", name, stuck_message(partial.cell, name))
    # Squared deviations only ever grow, and are best spread over as many frames as can come.
    scattered = _least_squares(checks) > checks.full_s_limit**2 * (_most_frames(partial) - 1)
    for column in np.flatnonzero(gating & scattered & ~checks.stuck):
        name = partial.cell.channels[column].name
        yield Finding("level1", "channel", name, say("verdict.doomed_scatter", name=name))


def _extremes(partial: Assessment) -> Iterator[Finding]:
    cell, steadiness = partial.cell, partial.steadiness
    if cell.level1.reject_outliers:
        return  # the frame that is furthest out may yet be rejected
    for row in np.flatnonzero(steadiness.least_deviation_pct > steadiness.limit_pct):
        entry = cell.steadiness[row]
        message = say("verdict.doomed_steadiness", name=entry.name, limit=entry.limit_pct)
        yield Finding("steadiness", "steadiness", entry.name, message)
    for row in np.flatnonzero(partial.watches.breached):
        name = cell.watches[row].name
        yield Finding("watch", "watch", name, say("verdict.doomed_watch", name=name))


def _unknowns(partial: Assessment) -> Iterator[Finding]:
    checks, rules = partial.channels, partial.cell.window
    starved = checks.best_coverage(rules.length - partial.extent.frames) < rules.min_coverage
    starved |= _most_frames(partial) < rules.min_frames
    for column in np.flatnonzero(partial.needed & partial.firm & starved):
        name = partial.cell.channels[column].name
        yield Finding("data", "channel", name, say("verdict.doomed_coverage", name=name))
    for column in np.flatnonzero(partial.gating & partial.firm & np.isnan(checks.s0)):
        name = partial.cell.channels[column].name
        message = say("verdict.no_channel_baseline", name=name, frames=rules.min_frames)
        yield Finding("data", "channel", name, message)


def _most_frames(partial: Assessment) -> Integers:
    """A frame that is an outlier now may not be one in the end."""
    checks = partial.channels
    most: Integers = checks.n + partial.extent.length - partial.extent.frames
    return most + checks.rejected.flagged if checks.rejected else most


def _least_squares(checks: ChannelChecks) -> Floats:
    """The sum of squared deviations, less the worst frame's where that may yet be rejected."""
    squares, n, rejected = checks.summary.squares, checks.n, checks.rejected
    if rejected is None:
        return squares
    worst = (rejected.value - checks.mean) ** 2 * n / np.maximum(n - 1, 1)
    return np.where(rejected.flagged, squares, squares - worst)
