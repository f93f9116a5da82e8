"""A data file or a stored run as the monitor's inputs, which can be gone through again."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from acquisition.datafile import DataFile, at_rate
from acquisition.files.dial import Dial
from acquisition.frames import Frames
from config.cell import Cell
from config.errors import InputError
from config.quoting import listed
from config.reading import ReadOptions
from monitors.baseline import Baseline
from monitors.checks.check import with_unit
from monitors.inputs import Input, SelectPoint, SetBaseline
from monitors.sweep import batch_length
from service.datafiles.opening import (
    Preload,
    baseline_for,
    digest_of,
    load_baseline,
    opening_commands,
)
from service.datafiles.reading import notes_logged, read_frames
from service.runfile import StoredRun, open_run


@dataclass(frozen=True, slots=True)
class Log:
    """An open data file or run. `cell` is what to judge it by, and `baseline` what the user gave.

    `digest` tells it from any other log. `own_inputs` goes through its frames and commands afresh.
    """

    name: str
    digest: str
    dial: Dial
    cell: Cell
    baseline: Baseline | None
    own_inputs: Callable[[], Iterator[Input]]
    has_own_baseline: bool = False

    def inputs(
        self, amend: Callable[[Baseline | None], Baseline | None] = lambda b: b
    ) -> Iterator[Input]:
        """A run brings its own baselines, unless the user gave one. Each goes through `amend`."""
        if first := amend(self.baseline):
            yield SetBaseline(first)
        for change in self.own_inputs():
            if not isinstance(change, SetBaseline):
                yield change
            elif self.baseline is None and (amended := amend(change.baseline)):
                yield SetBaseline(amended, change.point)


@contextmanager
def open_log(
    path: Path, cell: Cell, baseline: Path | None, point: str | None, reading: ReadOptions
) -> Iterator[Log]:
    """A run keeps the points that it was made at, unless `point` is given."""
    if path.is_dir() or path.suffix == ".sqlite":
        with open_run(path) as run:
            _require_same_frames(run, cell)
            cell.point(point)  # refuses one that the cell has not
            given = load_baseline(baseline, cell, reading, run.digest) if baseline else None
            dial = Dial(cell.window.time_of(run.frame_span().start))
            inputs = partial(_run_inputs, run, cell, point)
            has_own = any(isinstance(command, SetBaseline) for _, command in run.commands())
            yield Log(run.path.name, run.digest, dial, cell, given, inputs, has_own)
        return
    data = DataFile(path, cell, reading)
    with notes_logged(data):
        given = baseline_for(data, cell, Preload(baseline), reading)[0] if baseline else None
        opening = opening_commands(cell, None, point)

        def file_inputs() -> Iterator[Input]:
            yield from opening
            yield from read_frames(data)

        yield Log(
            data.name, digest_of(path), data.dial, at_rate(cell, data.rate), given, file_inputs
        )


def _require_same_frames(run: StoredRun, cell: Cell) -> None:
    theirs, ours = (float(each.window.frame_rate) for each in (run.cell, cell))
    if theirs != ours:
        cause = f"its frames are at {theirs:g} Hz, and the cell's at {ours:g} Hz."
        raise InputError.at(run.path, None, cause)
    units = {channel.name: channel.unit.text for channel in run.cell.channels}
    for channel in cell.channels:
        if (unit := units.get(channel.name)) != channel.unit.text:
            has = (
                "no such channel" if unit is None else f'it in "{unit}", not "{channel.unit.text}"'
            )
            cause = f"the run has {has}. Use the channel table that it was made with."
            raise InputError.at(run.path, f"channel {channel.name}", cause)


def _run_inputs(run: StoredRun, cell: Cell, point: str | None) -> Iterator[Input]:
    column_of = {channel.name: column for column, channel in enumerate(run.cell.channels)}
    columns = [column_of[channel.name] for channel in cell.channels]
    is_same_table = columns == list(column_of.values())
    if point:
        yield SelectPoint(point)
    for change in run.inputs(batch_length(cell)):
        if isinstance(change, Frames) and not is_same_table:
            yield Frames(change.first, change.values[:, columns], change.samples[:, columns])
        elif isinstance(change, SelectPoint):
            if not point and change.point not in cell.points:
                cause = f'it has a point "{change.point}", which the cell has not. Give --point.'
                raise InputError.at(run.path, None, cause)
            yield SelectPoint(point or change.point)
        elif is_same_table or not isinstance(change, SetBaseline):
            yield change


def under_running_rule(cell: Cell) -> Cell:
    return replace(cell, level1=replace(cell.level1, rule="running"))


def why_no_hold(cell: Cell, *, runs: bool) -> str:
    """The cause for an error message. `runs` is `Holds.runs`."""
    window = f"a whole window of {cell.window.seconds:g} s"
    if runs:
        names = listed([entry.name for entry in cell.steadiness]) or "its data"
        return (
            f"it has no hold: {names} never stayed steady, with enough data, for {window}. "
            "Shorten [window] seconds, or widen the limits in [steadiness]."
        )
    if cell.engine is None:
        return f"it has no hold: it is shorter than {window}."
    speed = cell.channels[cell.engine.column]
    idle = with_unit(cell.engine.idle, speed.unit.text, 6)
    return f"it has no hold: {speed.name} was never at its idle of {idle} or above for {window}."
