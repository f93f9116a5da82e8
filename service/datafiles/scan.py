"""`cellwatch check --scan`: the valid stretches of a long file, and the reasons between them."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass, field
from typing import Literal

import numpy as np

from acquisition.files.dial import Dial
from acquisition.frames import Frames
from config.cell import WindowRules
from monitors.judge import Judge
from monitors.records import Record
from monitors.verdict import Word, decide
from service.console import print_json
from service.datafiles.terminal import print_warnings

_MOST_REASONS_SHOWN = 5


@dataclass(slots=True)
class Stretch:
    """Windows in a row that are all valid, or none of them. It runs from `start` up to `end`."""

    verdict: Word | Literal["baseline"]
    start: float
    end: float
    windows: int = 0
    reasons: list[Record] = field(default_factory=list)


def scan(
    judge: Judge, window: WindowRules, batches: Iterable[Frames], every: float
) -> Iterator[Stretch]:
    """A valid stretch is all the data that its windows cover. Another lies between two such."""
    stretch: Stretch | None = None
    reasons: dict[tuple[str, ...], Record] = {}
    for span in _windows(judge, window, batches, every):
        verdict = decide(judge.assess())
        covered = _with_data(judge) if verdict.word == "valid" else span
        start, end = window.time_of(covered.start), window.time_of(covered.stop)
        if stretch and (stretch.verdict == "valid") != (verdict.word == "valid"):
            if verdict.word != "valid":
                start = stretch.end
            elif start > stretch.start:  # or else the two valid stretches overlap
                stretch.end = start
            yield _closed(stretch, reasons)
            stretch, reasons = None, {}
        stretch = stretch or Stretch(verdict.word, start, end)
        stretch.end, stretch.windows = end, stretch.windows + 1
        stretch.verdict = "invalid" if verdict.word == "invalid" else stretch.verdict
        for reason in verdict.reasons:
            key = (reason.check, reason.subject_kind, reason.subject)
            windows = reasons[key]["windows"] + 1 if key in reasons else 1
            # A fault's first window barely fails, so a later one's message takes its place.
            if windows.bit_count() == 1:
                reasons[key] = asdict(reason)
            reasons[key]["windows"] = windows
    if stretch:
        yield _closed(stretch, reasons)


def baseline_stretch(window: WindowRules, batches: Iterable[Frames]) -> Stretch:
    edges = [window.time_of(edge) for frames in batches for edge in (frames.first, frames.stop)]
    return Stretch("baseline", edges[0], edges[-1])


def report_scan(
    stretches: Sequence[Stretch], dial: Dial, warnings: Sequence[str], *, as_json: bool
) -> None:
    if as_json:
        record = {"stretches": list(map(asdict, stretches)), "warnings": warnings}
        print_json(record)
        return
    for stretch in stretches:
        span = f"{dial.show(stretch.start)} to {dial.show(stretch.end)}"
        print(f"{stretch.verdict.upper():10} {span} ({stretch.end - stretch.start:.6g} s)")
        for reason in stretch.reasons[:_MOST_REASONS_SHOWN]:
            print(f"  {reason['message']} ({reason['windows']} of {stretch.windows} windows)")
        if (more := len(stretch.reasons) - _MOST_REASONS_SHOWN) > 0:
            print(f"  and {more} more; --json lists them")
    count = sum(stretch.verdict == "valid" for stretch in stretches)
    print(f"{count or 'No'} valid stretch{'es' * (count > 1)}.")
    print_warnings(warnings)


def _with_data(judge: Judge) -> range:
    pieces = judge.window.held(judge.series.channels)
    rows = np.flatnonzero(~np.concatenate([np.isnan(each.values).all(axis=1) for each in pieces]))
    return judge.window.span[rows[0] : rows[-1] + 1]


def _windows(
    judge: Judge, window: WindowRules, batches: Iterable[Frames], every: float
) -> Iterator[range]:
    """Moves the judge to the first full window, on by `every` seconds, and to the last."""
    # Steps longer than a window would leave frames inside a valid stretch unjudged.
    step = min(max(1, round(every * window.frame_rate)), window.length)
    due, judged = None, range(0)
    for frames in batches:
        first = frames.first
        due = first + window.length if due is None else due
        while first < frames.stop:
            due = max(due, first + 1)
            judge.apply(frames.between(first, due))
            first = due
            if due <= frames.stop:
                yield (judged := judge.window.span)
                due += step
    if judge.window.span != judged:
        yield judge.window.span


def _closed(stretch: Stretch, reasons: dict[tuple[str, ...], Record]) -> Stretch:
    stretch.reasons = sorted(reasons.values(), key=lambda reason: -reason["windows"])
    return stretch
