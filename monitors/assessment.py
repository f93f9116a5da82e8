"""All that is known of one window: its figures, and what each check makes of them."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import compress
from typing import TYPE_CHECKING

import numpy as np

from acquisition.framer import SourceState
from acquisition.frames import Flags, Floats
from config.cell import Cell, Point
from monitors.baseline import Baseline
from monitors.level1 import ChannelChecks
from monitors.level2 import ResultChecks
from monitors.phase import EngineState
from monitors.rakes import RakeChecks
from monitors.steadiness import SteadinessChecks
from monitors.terms import Terms
from monitors.watches import WatchChecks
from monitors.window import Extent

if TYPE_CHECKING:
    from monitors.checks.check import Check, Findings


@dataclass(frozen=True)
class Assessment:
    """The figures of one window, or of a stack of windows as `monitors.sweep` describes.

    `cell` is as `terms` amend it. `troubled` holds the sources that are not simply live. `gating`,
    `needed` and `firm` are the channels' `Roles`. `speed` is the mean of the engine's speed, or NaN
    without one. `rakes` are compared only under the running rule. Unlike `extent`, `is_full`
    holds for a stack too.
    """

    cell: Cell
    terms: Terms
    point: Point | None
    baseline: Baseline | None
    extent: Extent
    is_full: Flags
    troubled: Mapping[str, SourceState]
    gating: Flags
    needed: Flags
    firm: Flags
    speed: Floats
    engine: EngineState
    channels: ChannelChecks
    rakes: RakeChecks | None
    steadiness: SteadinessChecks
    watches: WatchChecks
    results: ResultChecks
    checks: "tuple[Check, ...]"

    @cached_property
    def findings(self) -> "dict[Check, Findings]":
        """What each check finds. The verdict and the alarms follow from these alone."""
        return {check: check.judge(self) for check in self.checks}

    def counts(self, found: "Findings") -> Flags:
        """Which subjects of a check bear on the verdict, given the engine's phase."""
        if self.cell.engine is None:
            return found.applies
        return found.applies & (self.engine.is_steady[..., None] | found.in_any_phase)

    def failing_channels(self) -> Flags:
        """Those that any check finds at fault, among the subjects that count."""
        failing = np.zeros(len(self.cell.channels), np.bool_)
        for check, found in self.findings.items():
            if check.subject_kind == "channel" and found.outcome.failed.any():
                names = set(compress(check.subjects, self.counts(found) & found.outcome.failed))
                failing |= [channel.name in names for channel in self.cell.channels]
        return failing
