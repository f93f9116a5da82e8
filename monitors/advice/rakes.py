"""Advice on probes that disagree with their mates."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from config.catalogue import join, say
from monitors.advice.advice import Advice, Shift
from monitors.assessment import Assessment
from monitors.checks.check import with_unit
from monitors.checks.rake import describe_probe
from monitors.fastscatter import fast_scatter
from monitors.rakes import RakeChecks, Rakes
from monitors.window import Window

_MOST_VALUES = 1_200_000  # read from the window; beyond that the total scatter has to serve


def compare_rakes(now: Assessment, window: Window) -> RakeChecks | None:
    """Under the other rules the verdict does without them, so they are compared only here."""
    if now.cell.level1.rule == "running":
        return now.rakes
    rakes = Rakes(now.cell, frozenset(), now.terms.profiles_in_force)
    if not len(rakes.columns):
        return None
    fast = np.full(len(now.cell.channels), np.nan)
    if 1 < now.extent.frames <= _MOST_VALUES // len(rakes.columns):
        fast[rakes.columns] = fast_scatter(window.series(rakes.columns))
    return rakes.check(replace(now.channels, s_fast=fast), now.gating, now.results, now.speed)


def restless_probes(now: Assessment, rakes: RakeChecks | None) -> set[str]:
    """Those that scatter too much, whether against their mates or against their reference."""
    if rakes is None:
        return set()
    scatters = now.channels.scatter.failed[rakes.columns]
    scatters |= np.fmax(rakes.noise, rakes.swing) > rakes.scatter_limit
    return {now.cell.channels[column].name for column in rakes.columns[scatters]}


def advise_on_rakes(now: Assessment, rakes: RakeChecks | None) -> Iterator[Advice]:
    """Worst first. Under the running rule, a probe that is only noisy has other advice."""
    if rakes is None or not now.engine.is_steady:
        return
    is_in_verdict = now.rakes is not None
    failing = np.flatnonzero(rakes.applies & rakes.outcome.failed).tolist()
    said: set[str] = set()
    for row in sorted(failing, key=lambda row: -rakes.outcome.ratio[row]):
        if rakes.standing_off[row] > 1:
            advice = _on_offset(now, rakes, row)
        elif is_in_verdict:
            continue
        else:
            name = now.cell.channels[rakes.columns[row]].name
            advice = Advice("channel", name, "noise", "probe", say("advice.rake_noisy"))
        if not is_in_verdict:  # no reason says what was found
            found = describe_probe(now, rakes, row)
            advice = replace(advice, message=join([found, advice.message], "sentences"))
        if advice.subject not in said:
            said |= {advice.subject, *advice.shared_by}
            yield advice


def _on_offset(now: Assessment, rakes: RakeChecks, row: int) -> Advice:
    cell, results, column = now.cell, now.results, int(rakes.columns[row])
    changes = -rakes.shifts[row]
    with np.errstate(all="ignore"):
        in_limits = np.abs(changes) / results.figure
    moved = [place for place in np.argsort(-in_limits).tolist() if in_limits[place] > 0]
    shifts = tuple(Shift(results.names[p], float(changes[p]), float(in_limits[p])) for p in moved)
    amounts = [
        ("+" if changes[p] > 0 else "") + with_unit(changes[p], cell.results[p].unit.text, 3)
        for p in moved
    ]
    each = (
        say("advice.shift", result=shift.result, amount=amount, times=shift.error_limits)
        for shift, amount in zip(shifts, amounts, strict=True)
    )
    lead = next(place for place, result in enumerate(moved) if results.limited[result])
    rake = next(parameter.columns for parameter in cell.parameters if column in parameter.columns)
    mates = [cell.channels[c].name for c in rake if c != column and now.gating[c]]
    is_pair = rakes.mates[row] == 1
    message = say(
        "advice.rake_pair" if is_pair else "advice.rake_offset",
        result=shifts[lead].result,
        times=shifts[lead].error_limits,
    )
    return Advice(
        "channel",
        cell.channels[column].name,
        "offset",
        "unclear" if is_pair else "probe",
        message,
        say("advice.shifts", shifts=join(each)),
        tuple(mates) if is_pair else (),
        shifts=shifts,
    )
