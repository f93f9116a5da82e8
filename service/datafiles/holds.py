"""`cellwatch holds`: the engine's steady holds in a log or a run, each with a verdict."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from config.cell import Cell
from config.doubts import warnings_gathered
from config.errors import InputError
from config.load import load_cell
from config.quoting import listed
from config.reading import ReadOptions
from monitors.checks.check import with_unit
from monitors.holds import Hold, Holds, find_holds
from monitors.inputs import Input
from monitors.learned import FEWEST_WINDOWS
from monitors.learning import Learning, learn, with_learned
from monitors.records import Record
from monitors.sweep import windows_at
from monitors.verdict import decide
from service.calibrations import warn_of_calibrations
from service.console import UNKNOWN, plain_console, plain_table, print_json
from service.datafiles.logs import Log, open_log, under_running_rule, why_no_hold
from service.datafiles.terminal import print_warnings, verdict_word

_TOO_FEW = (
    f"That takes {FEWEST_WINDOWS} windows of the others near a hold's own speed, which not every "
    "hold has. Shorten the window, or give --baseline a file from `cellwatch learn`."
)


def run_holds(
    cell_path: Path,
    data: Path,
    baseline: Path | None,
    point: str | None,
    reading: ReadOptions,
    *,
    as_json: bool,
) -> bool:
    """Returns whether any hold is valid."""
    cell, notes = load_cell(cell_path), []
    with warnings_gathered() as warnings, open_log(data, cell, baseline, point, reading) as log:
        warn_of_calibrations(cell)
        if cell.level1.rule != "running" and not (log.baseline or log.has_own_baseline):
            notes.append("With no baseline, the holds are judged under the running rule.")
            log = replace(log, cell=under_running_rule(log.cell))
        inputs: Callable[[], Iterator[Input]] = log.inputs
        found = find_holds(log.cell, inputs())
        if not found.holds:
            raise InputError.at(log.name, None, why_no_hold(cell, runs=found.runs))
        if log.cell.level1.rule == "running" and found.unreferenced.any():
            learning = _taught_by_holds(log, found)
            notes += [_by_the_others(cell, found), *learning.left_out]
            inputs = partial(log.inputs, partial(with_learned, cell, windows=learning.windows))
            found = find_holds(log.cell, inputs())
            notes += [_TOO_FEW] if any(hold.lacks_reference for hold in found.holds) else []
        headlines = _headlines(log.cell, found.holds, inputs())
    holds = [_record(cell, hold, headlines.get(hold.best)) for hold in found.holds]
    if as_json:
        print_json({"holds": holds, "notes": notes, "warnings": warnings})
    else:
        _print(log, holds, notes)
        print_warnings(warnings)
    return any(hold.valid for hold in found.holds)


def _taught_by_holds(log: Log, found: Holds) -> Learning:
    """Learns from the log's own holds, for the channels that have no reference.

    Each window takes the times of its whole hold, so that it teaches no part of that hold.
    """
    seconds, wanted = log.cell.window.time_of, np.where(found.unreferenced, 1, np.nan)
    candidates = [
        replace(
            window.from_source(log.name, "the other holds"),
            start=seconds(hold.first),
            end=seconds(hold.stop - 1),
            s=window.s * wanted,
            fast=window.fast * wanted,
        )
        for window, hold in found.candidates
    ]
    return learn(log.cell, candidates)


def _by_the_others(cell: Cell, found: Holds) -> str:
    names = [cell.channels[column].name for column in np.flatnonzero(found.unreferenced)]
    which = "" if len(names) == len(cell.gating_columns) else f" for {listed(names)}"
    return f"With no other reference{which}, each hold is judged by what the other holds teach."


def _headlines(cell: Cell, holds: Sequence[Hold], inputs: Iterator[Input]) -> dict[int, str]:
    """Why the best window of each hold is not valid, by the frame that it ends on."""
    ends = [hold.best for hold in holds if not hold.valid]
    windows = windows_at(ends, cell, inputs) if ends else ()
    return {end: decide(now, most=1).headline for end, now in zip(ends, windows, strict=False)}


def _record(cell: Cell, hold: Hold, headline: str | None) -> Record:
    return {
        "start": cell.window.time_of(hold.first),
        "end": cell.window.time_of(hold.stop),
        "speed": None if math.isnan(hold.speed) else hold.speed,
        "verdict": hold.verdict,
        "point": hold.point,
        "windows": hold.windows,
        "valid_windows": hold.valid,
        "reason": headline,
    }


def _print(log: Log, holds: Sequence[Record], notes: Sequence[str]) -> None:
    speed = log.cell.engine and log.cell.channels[log.cell.engine.column]
    heading = f"{speed.name} {speed.unit.text}".strip() if speed else "speed"
    headings = ("hold", "start", "end", "s", heading, "valid windows")
    table = plain_table([*((text, True) for text in headings), ("verdict", False), ("", False)])
    for number, hold in enumerate(holds, start=1):
        table.add_row(
            str(number),
            log.dial.show(hold["start"]),
            log.dial.show(hold["end"]),
            f"{hold['end'] - hold['start']:.0f}",
            UNKNOWN if hold["speed"] is None else with_unit(hold["speed"], "", 5),
            f"{hold['valid_windows']} of {hold['windows']}",
            verdict_word(hold["verdict"]),
            hold["reason"],
        )
    console, valid = plain_console(), sum(hold["verdict"] == "valid" for hold in holds)
    console.print(table)
    for line in (*notes, f"Holds with a valid window: {valid} of {len(holds)}."):
        console.print(line, soft_wrap=True)
