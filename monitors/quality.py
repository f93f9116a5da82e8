"""Whether a record is fit to be a baseline, and how often a healthy cell would fail against it."""

from bisect import bisect_left
from collections.abc import Callable, Sequence

import numpy as np

from acquisition.frames import Flags, Floats
from config.cell import Cell
from monitors.baseline import Baseline, Figures
from monitors.level1 import ChannelChecks
from monitors.metrology.falsealarms import chance_of_false_alarm
from monitors.records import Record, numbers

ACCEPTABLE_CHANCE = 0.05

_LONGEST_RECORD = 3600  # s: nobody preloads for longer
_RECORD_TO_WINDOW = 5  # a baseline this many windows long goes with a suggested window
_NOISY = 2  # times the S0 of the other probes of its parameter
_SLACK = 5  # times a window's S, which no stopped engine has over a running one
_HARMFUL_SHARE = 0.1  # of the variance, which raises S0 by 5 %
_DRIFT_T = 4  # standard errors of a slope that are not chance
_SPIKE_T = 6  # the same for the furthest of many frames


def find_faults(cell: Cell, baseline: Baseline) -> dict[str, list[str]]:
    """By finding, the channels whose S0 is not that of a healthy sensor at rest."""
    n, s0 = np.array(baseline.n), baseline.usable_s0(cell.window.min_frames)

    def is_harmful(shares: Figures, t: float) -> Flags:
        share = baseline.array(shares)
        is_real: Flags = share * (n - 2) > t**2 * (1 - share)
        return is_real & (share > _HARMFUL_SHARE)

    # Below the floor of its limit, one flicker of a quantised channel excuses nothing.
    over_floor = s0 > [channel.resolution / 2 for channel in cell.channels]
    faults = {
        "frozen": (s0 == 0) & ~_rests_at_zero(cell, baseline),
        "drifting": is_harmful(baseline.drift, _DRIFT_T),
        "noisy": over_fellows(cell, s0 * [each.unit.factor for each in cell.channels]) > _NOISY,
        "spiky": is_harmful(baseline.spike, _SPIKE_T) & over_floor,
    }
    return {fault: _names(cell, flags) for fault, flags in faults.items()}


def _rests_at_zero(cell: Cell, baseline: Baseline) -> Flags:
    """A stopped engine's speed and fuel flow are rightly a constant zero."""
    is_zero: Flags = baseline.array(baseline.mean) == 0
    return is_zero & (cell.level1.rule == "running")


def slack_channels(cell: Cell, baseline: Baseline, now: ChannelChecks) -> list[str]:
    """Those whose S0 is so far above their present S that it is likely in another unit."""
    s = np.maximum(now.s, [channel.resolution for channel in cell.channels])
    is_known = (now.n >= cell.window.min_frames) & (now.s > 0)
    return _names(cell, is_known & (baseline.usable_s0(cell.window.min_frames) > _SLACK * s))


def assess_baseline(cell: Cell, baseline: Baseline) -> Record:
    rules, width = cell.window, len(cell.channels)
    n, s0 = np.array(baseline.n), baseline.usable_s0(rules.min_frames)
    share = np.ones(width)  # of the frames, that a channel's source is fast enough to fill
    for source in cell.sources:
        share[list(source.columns)] = min(1, float(source.rate / rules.frame_rate))
    frames = float((n / share).max())
    gating = np.isin(np.arange(width), cell.gating_columns)
    judged = gating & (s0 > 0)
    odds = _Odds(cell, s0, baseline.array(baseline.tau), share, judged)
    # Under the running rule a channel cannot fail for being over its S0.
    is_running_rule = cell.level1.rule == "running"
    chance = odds.chance(rules.length, n[judged]) if judged.any() and not is_running_rule else None
    missing = np.isnan(s0) | (n < rules.min_coverage * share * frames)
    has_preload = frames > 0 or not baseline.learned
    return {
        "seconds": rules.time_of(round(frames)),
        "learned": len(baseline.learned),
        "missing": _names(cell, missing & has_preload),
        **find_faults(cell, baseline),
        "unjudged": _names(cell, gating & np.isnan(s0) & (not is_running_rule)),
        "false_alarm": chance,
        "remedy": odds.remedy(n[judged]) if (chance or 0) > ACCEPTABLE_CHANCE else None,
        "channels": {
            channel.name: {"n": baseline.n[column], "mean": mean, "s0": deviation}
            for column, (channel, mean, deviation) in enumerate(
                zip(cell.channels, baseline.mean or [None] * width, numbers(s0), strict=True)
            )
        },
    }


def over_fellows(cell: Cell, figures: Floats) -> Floats:
    """Each probe's figure over the median of its parameter's other probes; NaN if it has none."""
    ratios = np.full(len(figures), np.nan)
    for parameter in cell.parameters:
        known = [column for column in parameter.columns if figures[column] > 0]
        for column in known if len(known) > 1 else ():
            ratios[column] = figures[column] / np.median(figures[[c for c in known if c != column]])
    return ratios


class _Odds:
    """The chance that at least one healthy channel fails, among those that can be judged."""

    def __init__(self, cell: Cell, s0: Floats, tau: Floats, share: Floats, judged: Flags) -> None:
        self._rules, level1 = cell.window, cell.level1
        self._false_alarm = None if level1.rule == "plain" else level1.false_alarm
        self._tau = tau[judged]
        self._share = share[judged]
        resolution = np.array([channel.resolution for channel in cell.channels])[judged]
        self._floor = np.maximum(1, resolution / 2 / s0[judged])
        self._alpha = np.array([channel.alpha for channel in cell.channels])[judged]

    def chance(self, length: float, n0: Floats, least_alpha: float = 0) -> float:
        alpha = self._floor * (1 + np.maximum(self._alpha, least_alpha)) - 1
        return chance_of_false_alarm(length * self._share, n0, alpha, self._tau, self._false_alarm)

    def remedy(self, n0: Floats) -> Record:
        """A longer record if any is long enough. Otherwise a window, an alpha and a rule."""
        rate, length = float(self._rules.frame_rate), self._rules.length
        seconds = range(10, _LONGEST_RECORD + 1, 10)
        record = _least(seconds, lambda s: self.chance(length, s * rate * self._share))
        if record is not None:
            return {"record_seconds": record}
        window = _least(
            seconds, lambda s: self.chance(s * rate, _RECORD_TO_WINDOW * s * rate * self._share)
        )
        percent = _least(range(1, 1001), lambda alpha: self.chance(length, n0, alpha / 100))
        return {
            "record_seconds": None,
            "window_seconds": window,
            "record_seconds_with_window": window and _RECORD_TO_WINDOW * window,
            "alpha": percent and percent / 100,
            "rule": "significant" if self._false_alarm is None else None,
        }


def _least(choices: Sequence[int], chance: Callable[[int], float]) -> int | None:
    place = bisect_left(choices, True, key=lambda choice: chance(choice) <= ACCEPTABLE_CHANCE)
    return choices[place] if place < len(choices) else None


def _names(cell: Cell, flags: Flags) -> list[str]:
    return [cell.channels[column].name for column in np.flatnonzero(flags)]
