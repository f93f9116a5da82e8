"""`cellwatch check`: the verdict on a data file."""

import json
import logging
from collections import deque
from dataclasses import dataclass, replace
from pathlib import Path

from acquisition.datafile import DataFile, at_rate
from acquisition.frames import Frames
from acquisition.grid import RATE_TOLERANCE
from config.cell import Cell
from config.errors import InputError
from config.load import load_cell
from config.reading import DETECT, ReadOptions
from monitors.inputs import Command, SetBaseline
from monitors.judge import Assessment, Judge
from monitors.records import assessment_record
from service.reading import log_notes, open_data
from service.scan import report_scan, scan
from service.settings import baseline_from, load_baseline, opening_commands
from service.span import WHOLE, Span, frames_in
from service.terminal import print_verdict

_MOST_SPAN_VALUES = 5_000_000  # frames × channels

_log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class Check:
    """With no `baseline`, it is `baseline_span` of the data file."""

    cell: Path
    data: Path
    baseline: Path | None
    point: str | None = None
    span: Span = WHOLE
    baseline_span: Span = WHOLE
    baseline_sheet: str | None = None
    reading: ReadOptions = DETECT


def run_check(check: Check, *, as_json: bool) -> bool:
    assessment = judge_file(check)
    record = assessment_record(assessment)
    if as_json:
        print(json.dumps(record, indent=2, allow_nan=False))
    else:
        print_verdict(assessment.cell, record)
    return bool(record["verdict"] == "valid")


def run_scan(check: Check, every: float, *, as_json: bool) -> bool:
    cell, data, commands = _prepare(check)
    batches = frames_in(check.span.numbers(data, cell.window), data, cell.window)
    stretches = list(scan(_judge(cell, commands), cell.window, batches, every))
    log_notes(data.left_out)
    report_scan(stretches, as_json=as_json)
    return any(stretch.verdict == "valid" for stretch in stretches)


def judge_file(check: Check) -> Assessment:
    """The last window of the span; or all of it, if both its ends are given."""
    cell, data, commands = _prepare(check)
    window, span = cell.window, check.span
    numbers = span.numbers(data, window)
    if span.start is not None and span.end is None:
        numbers = numbers[: window.length]
    whole = span.start is not None and span.end is not None
    kept: deque[Frames] = deque()
    for frames in frames_in(numbers, data, window):
        kept.append(frames)
        while not whole and kept[0].stop <= frames.stop - window.length:
            kept.popleft()
        if whole and (frames.stop - kept[0].first) * len(cell.channels) > _MOST_SPAN_VALUES:
            raise InputError.at(data.name, None, "the span is too long for one window. Try --scan.")
    log_notes(data.left_out)
    stop = kept[-1].stop
    length = max(window.length, stop - kept[0].first if whole else 0)
    judge = _judge(replace(cell, window=replace(window, length=length)), commands)
    for frames in kept:
        judge.apply(frames.between(stop - length, stop))
    own = check.baseline_span.numbers(data, window) if _shares_a_file(check) else range(0)
    if max(own.start, judge.window.span.start) < min(own.stop, stop):
        _log.warning("The baseline overlaps the frames judged, so level 1 says little of them.")
    return judge.assess()


def _prepare(check: Check) -> tuple[Cell, DataFile, list[Command]]:
    stated = load_cell(check.cell)
    commands = opening_commands(stated, None, check.point)
    data = open_data(check.data, stated, check.reading)
    cell = at_rate(stated, data.rate)
    fastest = min(cell.window.frame_rate, max(source.rate for source in stated.sources))
    if data.rate * (1 + RATE_TOLERANCE) < fastest:
        _log.warning(
            "%s: rows are %g s apart, slower than the frames. "
            "S compares only with a baseline that was logged the same way.",
            data.name,
            1 / data.rate,
        )
    if _shares_a_file(check):
        baseline, doubts = baseline_from(data, cell, check.baseline_span)
        log_notes(doubts)
    else:
        reading = replace(check.reading, sheet=check.baseline_sheet or check.reading.sheet)
        baseline = load_baseline(check.baseline or check.data, cell, reading, check.baseline_span)
    return cell, data, [*commands, SetBaseline(baseline)]


def _shares_a_file(check: Check) -> bool:
    return check.baseline in (None, check.data) and check.baseline_sheet is None


def _judge(cell: Cell, commands: list[Command]) -> Judge:
    judge = Judge(cell)
    for command in commands:
        judge.apply(command)
    return judge
