"""What is already certain about a window that is still filling."""

import numpy as np

from config.catalogue import say
from monitors.judge import Assessment
from monitors.subjects import Finding
from monitors.verdict import Verdict


def foresee(partial: Assessment) -> Verdict | None:
    """A verdict if no frames still to come could make the window pass; otherwise None."""
    cell, checks, rules = partial.cell, partial.channels, partial.cell.window
    to_come = rules.length - partial.extent.frames
    most_frames = checks.n + to_come
    # Squared deviations only ever grow, and are best spread over as many frames as can come.
    scattered = checks.s**2 * (checks.n - 1) > checks.s_limit**2 * (most_frames - 1)
    unsteady = partial.steadiness.least_deviation_pct > partial.steadiness.limit_pct
    starved = (checks.best_coverage(to_come) < rules.min_coverage) | (
        most_frames < rules.min_frames
    )

    failures = []
    for column in np.flatnonzero(partial.gating & scattered):
        name = cell.channels[column].name
        failures.append(
            Finding("level1", "channel", name, say("verdict.doomed_scatter", name=name))
        )
    for entry in (cell.steadiness[row] for row in np.flatnonzero(unsteady)):
        message = say("verdict.doomed_steadiness", name=entry.name, limit=entry.limit_pct)
        failures.append(Finding("steadiness", "steadiness", entry.name, message))

    unknowns = []
    for column in np.flatnonzero(partial.needed & starved):
        name = cell.channels[column].name
        unknowns.append(Finding("data", "channel", name, say("verdict.doomed_coverage", name=name)))
    for column in np.flatnonzero(partial.gating & np.isnan(checks.s0)):
        name = cell.channels[column].name
        message = say("verdict.no_channel_baseline", name=name, frames=rules.min_frames)
        unknowns.append(Finding("data", "channel", name, message))

    if not (reasons := (*failures, *unknowns)):
        return None
    return Verdict("invalid" if failures else "incomplete", reasons[0].message, reasons)
