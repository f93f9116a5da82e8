"""The archive's errands. Each imports what it needs, so that the service itself never has to."""

from collections.abc import Mapping
from pathlib import Path

from config.catalogue import Language
from config.exporting import Selection
from monitors.baseline import Baseline
from monitors.records import Record


def export(run: Path, selection: Selection, to: Path) -> None:
    from service.export import export_run

    export_run(run, to, selection)


def report(run: Path, language: Language, to: Path) -> None:
    from service.report.posttest.command import write_report

    write_report(run, to, language, {})


def pretest(
    run: Path, baselines: Mapping[str | None, Baseline], language: Language, to: Path
) -> None:
    from service.report.pretest.command import write_pretest

    write_pretest(run, baselines, to, language)


def monte_carlo(run: Path, number: int, seed: int, trials: int) -> Record:
    from service.report.posttest.command import check_recording

    return check_recording(run, number, seed, trials)
