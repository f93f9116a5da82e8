"""`cellwatch check`: the verdict on a data file's last window."""

import json
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

from config.cell import Cell
from config.load import load_cell
from monitors.judge import Assessment, Judge
from monitors.records import assessment_record
from service.settings import load_data, opening_commands
from service.terminal import print_verdict


def run_check(cell: Path, data: Path, baseline: Path, point: str | None, *, as_json: bool) -> bool:
    assessment = judge_file(cell, data, baseline, point)
    record = assessment_record(assessment)
    if as_json:
        print(json.dumps(record, indent=2, allow_nan=False))
    else:
        print_verdict(assessment.cell, record)
    return bool(record["verdict"] == "valid")


def judge_file(cell_path: Path, data_path: Path, baseline: Path, point: str | None) -> Assessment:
    cell = load_cell(cell_path)
    commands = opening_commands(cell, baseline, point)
    data = load_data(data_path, cell)
    judge = Judge(_at_rate(cell, data.rate))
    for command in commands:
        judge.apply(command)
    last = data.stretches[-1]
    judge.apply(last.between(last.stop - cell.window.length, last.stop))
    return judge.assess()


def _at_rate(cell: Cell, file_rate: Fraction) -> Cell:
    """Coverage is against the file's own rate, unless a source is too slow to fill every frame."""
    sources = (
        replace(
            each,
            rate=min(each.rate, file_rate) if each.rate < cell.window.frame_rate else file_rate,
        )
        for each in cell.sources
    )
    return replace(cell, sources=tuple(sources))
