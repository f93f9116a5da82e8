"""The commands that find a cell file's figures: budgets, calibrations and surveys."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from config.catalogue import Language
from config.errors import InputError
from config.reading import ReadOptions
from service.cli.documents import DocumentPath, Lang
from service.cli.options import AsJson
from service.cli.reading import with_read_options

if TYPE_CHECKING:
    from service.laboratory.findings import Findings

commands = typer.Typer()

_OF_RUNS = ("rate", "time_column", "time_unit", "date_order", "corrected")


def _file(meaning: str) -> object:
    return typer.Argument(metavar="FILE", help=meaning)


@commands.command()
def budget(
    file: Annotated[Path, _file("The budget (TOML).")],
    *,
    output: DocumentPath = None,
    lang: Lang = "en",
    as_json: AsJson = False,
) -> None:
    """Work out an uncertainty budget. Exits 1 if a result is out of tolerance."""
    from service.laboratory.budget import run_budget

    _present(run_budget(file), output, lang, as_json=as_json)


@commands.command()
@with_read_options(without=_OF_RUNS)
def calibrate(
    file: Annotated[Path, _file("The calibration (TOML), or a table of standard and reading.")],
    *,
    record: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Store a record for a cell file: .json.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace another record.")] = False,
    degree: Annotated[
        int | None, typer.Option(metavar="N", min=1, max=6, help="Fit this polynomial instead.")
    ] = None,
    output: DocumentPath = None,
    lang: Lang = "en",
    as_json: AsJson = False,
    reading: ReadOptions,
) -> None:
    """Calibrate a channel against a standard. Exits 1 if a check fails."""
    from service.laboratory.calibrate import run_calibration, store_record

    findings = run_calibration(file, reading, degree)
    if record:
        store_record(findings, file, record, force=force)
    _present(findings, output, lang, as_json=as_json)


@commands.command()
def drift(
    records: Annotated[
        list[Path], typer.Argument(metavar="RECORD", help="One channel's calibration records.")
    ],
    *,
    output: DocumentPath = None,
    lang: Lang = "en",
    as_json: AsJson = False,
) -> None:
    """Put a channel's calibrations on a control chart. Exits 1 if it is out of control."""
    from service.laboratory.drift import run_drift

    _present(run_drift(records), output, lang, as_json=as_json)


@commands.command()
@with_read_options(without=(*_OF_RUNS, "column", "skip"))
def survey(
    file: Annotated[Path, _file("The survey (TOML).")],
    *,
    output: DocumentPath = None,
    lang: Lang = "en",
    as_json: AsJson = False,
    reading: ReadOptions,
) -> None:
    """Reduce a duct survey to uniformity, airflow and zeta. Exits 1 if a check fails."""
    from service.laboratory.survey import run_survey

    _present(run_survey(file, reading), output, lang, as_json=as_json)


def _present(findings: "Findings", output: Path | None, lang: Language, *, as_json: bool) -> None:
    from service.console import print_json
    from service.report.document import Heading
    from service.report.terminal import print_blocks
    from service.report.writing import write_document

    if output and output.resolve() in [table.resolve() for table in findings.tables]:
        raise InputError.at(output, None, "this file holds the data. Choose another name.")
    if output:
        write_document(findings.as_document(), output, lang)
    if as_json:
        print_json(json.loads(findings.as_json(lang)))
    else:
        body = [
            block for each in findings.sections for block in (Heading(each.title), *each.blocks)
        ]
        print_blocks([*body, *findings.conclusion()], lang)
    raise typer.Exit(1 if findings.ok is False else 0)
