"""`cellwatch report`, and the same work for the page."""

import time
from collections.abc import Sequence
from pathlib import Path

from config.catalogue import Language
from config.errors import InputError, unknown
from monitors.metrology.montecarlo import TRIALS
from monitors.montecarlo import monte_carlo
from monitors.records import Record
from service.output import format_of
from service.report.posttest.pages import posttest_document
from service.report.posttest.recordings import monte_carlo_blocks
from service.report.terminal import print_blocks
from service.report.writing import FORMATS, write_document
from service.runfile import open_run
from service.runfile.recall import judge_of


def run_report(
    run: Path,
    output: Path | None,
    language: Language,
    tried: Sequence[int],
    seed: int,
    trials: int | None,
) -> None:
    """`tried` are the recordings that are to have a Monte Carlo check."""
    with open_run(run) as stored:
        run = stored.path
    output = output or Path(f"{run.stem}-report.html")
    format_of(output, FORMATS)
    checks = {number: check_recording(run, number, seed, trials) for number in tried}
    write_report(run, output, language, checks)
    for number, check in checks.items():
        print_blocks(monte_carlo_blocks(number, check), language)
    print(f"Wrote the report of {run} to {output}.")


def write_report(run: Path, output: Path, language: Language, checks: dict[int, Record]) -> None:
    with open_run(run) as stored:
        document = posttest_document(stored, time.time(), checks)
    write_document(document, output, language)


def check_recording(run: Path, number: int, seed: int, trials: int | None) -> Record:
    """By Monte Carlo, on its own frames and terms."""
    with open_run(run) as stored:
        recordings = {str(each.id): each for each in stored.recordings()}
        if str(number) not in recordings:
            raise InputError.at(run.name, None, unknown("recording", str(number), recordings))
        if not stored.cell.results:
            raise InputError.at(run.name, None, "its cell has no results to check.")
        judge = judge_of(stored, recordings[str(number)])
    if judge is None:
        raise InputError.at(run.name, None, f"recording {number} has not ended, or has no frames.")
    return monte_carlo(judge.assess(), seed, trials or TRIALS)
