"""Under the running rule, a probe may neither be noisier than its mates nor stand off from them."""

from collections.abc import Iterable, Sequence

import numpy as np

from acquisition.frames import Flags
from config.catalogue import say
from config.cell import Cell
from monitors.assessment import Assessment
from monitors.checks.check import ALL, Check, Findings, with_unit
from monitors.rakes import RakeChecks, rake_probes


class RakeCheck(Check):
    """Its figure is the worst of a probe's three tests, over that test's limit."""

    name, subject_kind, rank = "rake", "channel", -1

    def subjects_of(self, cell: Cell) -> dict[str, str]:
        probes = rake_probes(cell) if cell.level1.rule == "running" else {}
        return {cell.channels[column].name: "" for column in probes}

    @property
    def alarms(self) -> Sequence[str]:
        return (self.name,)

    def judge(self, now: Assessment) -> Findings:
        rakes = _rakes(now)
        outcome = rakes.outcome
        # A probe is unknown only if it or its mates are short of data or frozen.
        return Findings(outcome, outcome.ratio, np.ones(1), rakes.applies, explained=ALL)

    def order(self, now: Assessment, failed: Flags) -> Iterable[int]:
        ratio = _rakes(now).outcome.ratio
        return sorted(super().order(now, failed), key=lambda row: -ratio[row])

    def failure(self, now: Assessment, row: int) -> str:
        return describe_probe(now, _rakes(now), row)


def describe_probe(now: Assessment, rakes: RakeChecks, row: int) -> str:
    """One sentence on how a probe that fails differs from its mates."""
    channel = now.cell.channels[rakes.columns[row]]
    if rakes.standing_off[row] > 1:
        offset = rakes.offset[row]
        key = ("above" if offset > 0 else "below") + ("" if rakes.mates[row] > 1 else "_its_mate")
        amount = with_unit(abs(offset), channel.unit.text, 2)
        return say(f"verdict.rake_{key}", name=channel.name, amount=amount)
    if rakes.noise[row] > rakes.scatter_limit:
        return say("verdict.rake_noisy", name=channel.name, ratio=rakes.noise[row])
    return say("verdict.rake_swings", name=channel.name, ratio=rakes.swing[row])


def _rakes(now: Assessment) -> RakeChecks:
    assert now.rakes is not None  # noqa: S101 - without them this check has no subjects
    return now.rakes
