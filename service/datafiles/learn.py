"""`cellwatch learn`: a baseline file with each channel's running scatter, from steady holds."""

import time
from collections.abc import Sequence
from pathlib import Path

import msgspec
import numpy as np

from config.cell import Cell
from config.doubts import warnings_gathered
from config.errors import InputError, unknown
from config.load import load_cell
from config.reading import ReadOptions
from monitors.baseline import Baseline
from monitors.holds import find_holds
from monitors.learned import FEWEST_WINDOWS
from monitors.learning import Candidate, describe_learned, learn, windows_of_each, with_learned
from service.baselinefile import SUFFIX, encode_baseline
from service.console import plain_console, plain_table, to_place
from service.datafiles.logs import open_log, under_running_rule, why_no_hold
from service.datafiles.terminal import print_warnings
from service.output import whole_file


def run_learn(
    cell_path: Path,
    paths: Sequence[Path],
    baseline: Path | None,
    point: str | None,
    profiles: Sequence[str],
    reading: ReadOptions,
    output: Path,
) -> None:
    """`profiles` names the parameters whose probes rightly differ."""
    stated = load_cell(cell_path)
    _check_arguments(stated, profiles, output)
    cell, given = under_running_rule(stated), None
    candidates: dict[str, list[Candidate]] = {}  # by digest, so that a copy counts once
    with warnings_gathered() as warnings:
        for path in paths:
            with open_log(path, cell, baseline, point, reading) as log:
                found, given = find_holds(log.cell, log.inputs(_preload_alone)), log.baseline
            if not found.holds:
                raise InputError.at(log.name, None, why_no_hold(cell, runs=found.runs))
            name = Path(log.name).name
            candidates[log.digest] = [w.from_source(name, log.digest) for w, _ in found.candidates]
    learning = learn(cell, [window for each in candidates.values() for window in each], profiles)
    learned = with_learned(cell, given, learning.windows)
    sources = list(dict.fromkeys(window.source for window in learned.learned))
    if (count := max(windows_of_each(cell, learned.learned))) < FEWEST_WINDOWS:
        cause = (
            f"learning needs {FEWEST_WINDOWS} steady windows of {cell.window.seconds:g} s that do "
            f"not overlap, and there are {count}. Give more data, or shorten the window."
        )
        raise InputError.at(paths[-1], None, " ".join([cause, *learning.left_out]))
    origin = ", ".join([given.origin, *sources] if given and max(given.n) else sources)
    learned = msgspec.structs.replace(learned, origin=origin)
    with whole_file(output) as partial:
        partial.write_bytes(
            encode_baseline(cell, learned, None, "cellwatch learn", time.time(), "")
        )
    _print_scatter(cell, learned)
    print(*describe_learned(stated, learned.learned), *learning.left_out, sep="\n")
    print_warnings(dict.fromkeys(warnings))
    print(f"Wrote {output}.")


def _check_arguments(cell: Cell, profiles: Sequence[str], output: Path) -> None:
    if output.suffix.lower() != SUFFIX:
        raise InputError.at(output, None, f"a baseline file's name has to end in {SUFFIX}.")
    rakes = [parameter.name for parameter in cell.parameters if len(parameter.columns) > 1]
    for name in profiles:
        if name not in rakes:
            raise InputError(f"--accept-profile: {unknown('rake', name, rakes)}")


def _preload_alone(baseline: Baseline | None) -> Baseline | None:
    """What was learned before must not excuse a fault in the new data."""
    return baseline and msgspec.structs.replace(baseline, learned=())


def _print_scatter(cell: Cell, baseline: Baseline) -> None:
    headings = ("windows", "S0", "least S", "median S", "most S", "median fast S")
    table = plain_table([("channel", False), ("unit", False), *((text, True) for text in headings)])
    for column in cell.gating_columns:
        taught = [window for window in baseline.learned if window.s[column] is not None]
        s, fast = np.array([(w.s[column], w.fast[column]) for w in taught], float).reshape(-1, 2).T
        spread = [*np.quantile(s, [0, 0.5, 1]), np.median(np.nan_to_num(fast))] if taught else []
        channel, figures = cell.channels[column], (baseline.s0[column], *spread)
        shown = (to_place(figure, spread[1] if taught else figure) for figure in figures)
        table.add_row(channel.name, channel.unit.text, str(len(taught)), *shown)
    plain_console().print(table)
