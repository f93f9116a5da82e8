"""`cellwatch check`: the verdict on a data file."""

import json
import logging
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from acquisition.datafile import DataFile, at_rate
from acquisition.frames import Frames
from acquisition.grid import RATE_TOLERANCE
from config.cell import Cell
from config.errors import InputError
from config.load import load_cell
from config.reading import DETECT, ReadOptions
from monitors.inputs import SetBaseline
from monitors.judge import Assessment, Judge
from monitors.records import assessment_record
from service.calibrations import warn_of_calibrations, warn_of_extrapolation
from service.reading import notes_logged
from service.scan import Stretch, report_scan, scan
from service.settings import baseline_from, load_baseline, opening_commands
from service.span import WHOLE, Span, frames_in
from service.terminal import print_verdict

_MOST_VALUES = 5_000_000  # frames × channels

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
    with _opened(check) as case:
        assessment = case.assess()
    record = assessment_record(assessment)
    means = {name: row["mean"] for name, row in record["channels"].items()}
    warn_of_extrapolation(assessment.cell, means)
    if as_json:
        print(json.dumps(record, indent=2, allow_nan=False))
    else:
        print_verdict(assessment.cell, record)
    return bool(record["verdict"] == "valid")


def run_scan(check: Check, every: float, *, as_json: bool) -> bool:
    with _opened(check) as case:
        stretches = case.scan(every)
    report_scan(stretches, as_json=as_json)
    return any(stretch.verdict == "valid" for stretch in stretches)


class _Case:
    """A data file, with its cell, point and baseline."""

    def __init__(self, check: Check, stated: Cell, data: DataFile) -> None:
        self._span, self._data = check.span, data
        self._cell = cell = at_rate(stated, data.rate)
        self._commands = opening_commands(cell, None, check.point)
        self._spent = range(0)
        if check.baseline in (None, check.data) and check.baseline_sheet is None:
            baseline = baseline_from(data, cell, check.baseline_span)
            if check.baseline_span:
                self._spent = check.baseline_span.numbers(data, cell.window)
            else:
                _log.warning("The data is its own baseline, so level 1 says little.")
        else:
            reading = replace(check.reading, sheet=check.baseline_sheet or check.reading.sheet)
            baseline = load_baseline(
                check.baseline or check.data, cell, reading, check.baseline_span
            )
        self._commands.append(SetBaseline(baseline))

    def assess(self) -> Assessment:
        """The window that the span's one end marks, or all that lies between its two."""
        window, span = self._cell.window, self._span
        numbers = span.numbers(self._data, window)
        if span.start is not None and span.end is None:
            numbers = numbers[: window.length]
        whole = span.start is not None and span.end is not None
        kept: deque[Frames] = deque()
        for frames in self._frames(numbers):
            kept.append(frames)
            while not whole and kept[0].stop <= frames.stop - window.length:
                kept.popleft()
            if whole and (frames.stop - kept[0].first) * len(self._cell.channels) > _MOST_VALUES:
                cause = "the span is too long for one window. Try --scan."
                raise InputError.at(self._data.name, None, cause)
        stop = kept[-1].stop
        length = max(window.length, stop - kept[0].first if whole else 0)
        judge = self._judge(replace(self._cell, window=replace(window, length=length)))
        for frames in kept:
            judge.apply(frames.between(stop - length, stop))
        return judge.assess()

    def scan(self, every: float) -> list[Stretch]:
        batches = self._frames(self._span.numbers(self._data, self._cell.window))
        return list(scan(self._judge(self._cell), self._cell.window, batches, every))

    def _frames(self, numbers: range) -> Iterator[Frames]:
        """Not those of the baseline's span: against themselves they would pass."""
        spent, found = self._spent, False
        for frames in frames_in(numbers, self._data, self._cell.window):
            before = frames.between(frames.first, spent.start)
            for part in filter(len, (before, frames.between(spent.stop, frames.stop))):
                found = True
                yield part
        if not found:
            cause = "all that is to be judged lies in the baseline's span."
            raise InputError.at(self._data.name, None, cause)

    def _judge(self, cell: Cell) -> Judge:
        judge = Judge(cell)
        for command in self._commands:
            judge.apply(command)
        return judge


@contextmanager
def _opened(check: Check) -> Iterator[_Case]:
    cell = load_cell(check.cell)
    warn_of_calibrations(cell)
    data = DataFile(check.data, cell, check.reading)
    fastest = min(cell.window.frame_rate, max(source.rate for source in cell.sources))
    if data.rate * (1 + RATE_TOLERANCE) < fastest:
        data.notes.append(
            f"{data.name}: rows are {float(1 / data.rate):g} s apart, slower than the frames. "
            "S compares only with a baseline that was logged the same way."
        )
    with notes_logged(data):
        yield _Case(check, cell, data)
