"""`cellwatch pretest`, and the same report for the page."""

import json
import time
from collections.abc import Sequence
from pathlib import Path

from config.catalogue import Language
from config.catalogue.encoding import to_json
from config.cell import Cell
from config.doubts import warnings_gathered
from config.errors import InputError, unknown
from config.load import load_cell
from config.reading import ReadOptions
from service.calibrations import warn_of_calibrations
from service.console import print_json
from service.datafiles.opening import load_baseline
from service.report.pretest.pages import conclusion, margin_blocks, pretest_document
from service.report.pretest.plan import Baselines, plan, plan_record
from service.report.terminal import print_blocks
from service.report.writing import write_document
from service.runfile import open_run


def run_pretest(
    cell_file: Path,
    baselines: Sequence[str],
    point: str | None,
    reading: ReadOptions,
    output: Path | None,
    language: Language,
    *,
    as_json: bool,
) -> bool:
    """True if every point is predicted to meet its limits."""
    cell = load_cell(cell_file)
    cell.point(point)
    files = _baseline_files(cell, baselines)
    inputs = [Path(cell.channel_table.name), *files.values()]
    if output and output.resolve() in [each.resolve() for each in inputs]:
        raise InputError.at(output, None, "this is one of the inputs. Give another name.")
    with warnings_gathered() as warnings:
        warn_of_calibrations(cell)
        loaded = {name: load_baseline(path, cell, reading) for name, path in files.items()}
    planned = plan(cell, loaded, point)
    if output:
        write_document(pretest_document(planned, time.time()), output, language)
    if as_json:
        print_json(json.loads(to_json(plan_record(planned) | {"warnings": warnings}, language)))
    else:
        blocks = [block for each in planned.points for block in margin_blocks(cell, each)]
        print_blocks([*blocks, conclusion(planned)], language)
    return planned.ok is True


def write_pretest(run: Path, baselines: Baselines, output: Path, language: Language) -> None:
    """For the cell of a run."""
    with open_run(run) as stored:
        planned = plan(stored.cell, baselines)
    write_document(pretest_document(planned, time.time()), output, language)


def _baseline_files(cell: Cell, given: Sequence[str]) -> dict[str | None, Path]:
    """Each is FILE for the cell, or POINT=FILE for one point."""
    files: dict[str | None, Path] = {}
    for text in given:
        name, mark, rest = text.partition("=")
        point, path = (name, Path(rest)) if mark and not Path(text).exists() else (None, Path(text))
        if point is not None and point not in cell.points:
            raise InputError.at("--baseline", None, unknown("point", point, cell.points))
        if point in files:
            cause = f"two are given for {point or 'the cell'}. Write a point's own as POINT=FILE."
            raise InputError.at("--baseline", None, cause)
        files[point] = path
    return files
