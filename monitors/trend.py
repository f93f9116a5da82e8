"""The recent past of one channel, steadiness entry, watch or result, for plotting."""

from collections import deque
from dataclasses import dataclass
from typing import Literal

import numpy as np

from acquisition.frames import Floats
from config.cell import Cell
from monitors.assessment import Assessment
from monitors.judge import Judge

TrendKind = Literal["channel", "steadiness", "watch", "result"]

_SECONDS_KEPT = 300


@dataclass(frozen=True, slots=True)
class Trend:
    """`values` over `times`; then the checked `figures` and their `limits` over `check_times`.

    The values are a channel's frames, a steadiness entry's frames in % from their mean, a watch's
    figures, or a result's window values. The figure is S, the deviation in %, the watch's own, or
    what gates the result in %.
    """

    times: Floats
    values: Floats
    check_times: Floats
    figures: Floats
    limits: Floats


@dataclass(frozen=True, slots=True)
class _Moment:
    time: float
    figures: Floats
    limits: Floats
    results: Floats


class History:
    """The checked figures, kept once a second."""

    def __init__(self, cell: Cell) -> None:
        self._cell = cell
        self._moments: deque[_Moment] = deque(maxlen=_SECONDS_KEPT)
        subjects: list[tuple[TrendKind, str]] = [("channel", each.name) for each in cell.channels]
        subjects += [("steadiness", entry.name) for entry in cell.steadiness]
        subjects += [("watch", watch.name) for watch in cell.watches]
        subjects += [("result", name) for name in cell.result_units]
        self._place_of = {subject: place for place, subject in enumerate(subjects)}

    def add(self, assessment: Assessment) -> None:
        time = assessment.extent.end
        last = self._moments[-1].time if self._moments else None
        if time is None or (last is not None and time // 1 == last // 1):
            return
        if last is not None and not 0 < time - last < _SECONDS_KEPT:
            self._moments.clear()
        channels, steady, results = assessment.channels, assessment.steadiness, assessment.results
        watches, gated = assessment.watches, results.percent(results.figure)
        figures = np.concatenate([channels.s, steady.deviation_pct, watches.figure, gated])
        limits = np.concatenate(
            [channels.s_limit, steady.limit_pct, watches.limit, results.limit_pct]
        )
        # A figure from the first few frames is wild, and would flatten the rest of the plot.
        if assessment.extent.frames < self._cell.window.min_frames:
            figures[:] = np.nan
        if self._moments and time - self._moments[-1].time > self._longest_step():
            gap = (self._moments[-1].time + time) / 2
            self._moments.append(_Moment(gap, figures * np.nan, limits, results.value * np.nan))
        self._moments.append(_Moment(time, figures, limits, results.value))

    def trend(self, kind: TrendKind, name: str, judge: Judge) -> Trend | None:
        place = self._place_of.get((kind, name))
        if place is None:
            return None
        check_times = np.array([moment.time for moment in self._moments])
        figures = np.array([moment.figures[place] for moment in self._moments])
        times = np.array(judge.window.span) / float(self._cell.window.frame_rate)
        row = place - len(self._cell.channels)
        if kind == "channel":
            values = judge.window.series(place)
        elif kind == "steadiness":
            values = _percent_from_mean(judge.window.series(judge.series.steadiness.start + row))
        elif kind == "watch":
            times, values = check_times, figures
        else:
            row -= len(self._cell.steadiness) + len(self._cell.watches)
            times, values = check_times, np.array([each.results[row] for each in self._moments])
        limits = np.array([moment.limits[place] for moment in self._moments])
        return Trend(times, values, check_times, figures, limits)

    def _longest_step(self) -> float:
        return 2 * max(1.0, self._cell.window.time_of(1))


def _percent_from_mean(series: Floats) -> Floats:
    mean = np.nan if np.isnan(series).all() else float(np.nanmean(series))
    return 100 * (series / (mean or np.nan) - 1)
