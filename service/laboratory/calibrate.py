"""`cellwatch calibrate`: a channel's figures, its notes and its stored record."""

import math
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path

from config.catalogue import say
from config.errors import InputError
from config.laboratory.calibration import Calibration, load_calibration
from config.laboratory.record import FORMAT, VERSION
from config.quoting import listed
from config.reading import ReadOptions
from config.text import read_text
from monitors.laboratory.calibrated import Calibrated, Level
from monitors.laboratory.calibration import calibrate
from monitors.laboratory.checks import overall
from monitors.laboratory.limits import is_repeated
from service.laboratory.calibration_sections import calibration_sections
from service.laboratory.findings import Findings, lapsed_standards
from service.output import format_of, whole_file

_CUSTOMARY = {
    "temperature_c": (15, 25),
    "humidity_pct": (40, 80),
    "warm_up_min": (30, math.inf),
}
_LEAST_LEVELS = 5


def run_calibration(path: Path, reading: ReadOptions, degree: int | None) -> Findings:
    job = load_calibration(path, reading, degree)
    try:
        result = calibrate(job)
    except ValueError as error:
        raise InputError.at(job.pairs.name, None, str(error)) from None
    heading = job.heading
    return Findings(
        say("calibration.title"),
        " · ".join(filter(None, (job.channel, heading.item))) or heading.id,
        heading,
        {"format": FORMAT, "version": VERSION} | asdict(result),
        calibration_sections(result),
        [*lapsed_standards(heading), *_notes(job, result)],
        overall(heading, (check.ok for check in result.checks)),
        [Path(job.pairs.name)],
    )


def store_record(findings: Findings, source: Path, path: Path, *, force: bool) -> None:
    format_of(path, ["json"])
    if not (findings.heading and findings.heading.date and findings.figures["channel"]):
        cause = 'a record needs a TOML file with "date" in [record] and "channel" in [calibration].'
        raise InputError.at(source, None, cause)
    text = findings.as_json() + "\n"
    if not force and path.exists() and read_text(path).text != text:
        cause = "it holds another record, which a control chart needs. Rename it, or give --force."
        raise InputError.at(path, None, cause)
    with whole_file(path) as partial:
        partial.write_bytes(text.encode())


def _notes(job: Calibration, result: Calibrated) -> Iterator[str]:
    if rows := job.pairs.left_out:
        yield say("calibration.left_out", count=len(rows), rows=listed([str(n) for n in rows]))
    if not job.accuracies or not all(job.accuracies):
        yield say("calibration.no_accuracy")
    for key, (low, high) in _CUSTOMARY.items():
        if (given := getattr(job.heading, key)) is not None and not low <= given <= high:
            yield say(f"calibration.{key}")
    if len(result.levels) < _LEAST_LEVELS:
        yield say("calibration.few_levels", count=len(result.levels))
    if not is_repeated(level.n for level in result.levels):
        yield say("calibration.no_repeats")
    found = result.as_found
    if found and result.conversion and any(_was_outside(x, found.random) for x in result.levels):
        yield say("calibration.found_outside")


def _was_outside(level: Level, random: float) -> bool:
    return abs(level.reading - level.standard) + random > level.tolerance
