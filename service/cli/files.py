"""The commands that work on data files."""

from pathlib import Path
from typing import Annotated

import typer

from config.reading import ReadOptions
from service.cli.options import BASELINE, AsJson, CellPath, PointName, positive
from service.cli.reading import (
    BaselineFrom,
    BaselineSheet,
    BaselineTo,
    time_option,
    with_read_options,
)

commands = typer.Typer()

_FORMATS = "CSV or other text, XLSX, LVM, TDMS or Parquet."


@commands.command()
@with_read_options()
def check(
    cell: CellPath,
    data: Annotated[Path, typer.Argument(metavar="DATA", help=f"The data file: {_FORMATS}")],
    *,
    baseline: Annotated[Path | None, BASELINE] = None,
    point: PointName = None,
    start: Annotated[
        str | None, time_option("--from", "Judge from here: 120, +120, 10:32:05.")
    ] = None,
    end: Annotated[str | None, time_option("--to", "Judge up to here.")] = None,
    baseline_from: BaselineFrom = None,
    baseline_to: BaselineTo = None,
    baseline_sheet: BaselineSheet = None,
    scan: Annotated[
        bool, typer.Option("--scan", help="List the valid stretches and the reasons between.")
    ] = False,
    every: Annotated[
        float | None,
        typer.Option(
            metavar="SECONDS", callback=positive, help="Between scanned windows. Default: 1."
        ),
    ] = None,
    as_json: AsJson = False,
    reading: ReadOptions,
) -> None:
    """Judge a data file's last window, or a span of it. Exits 0 only if it is valid."""
    from service.datafiles.check import Check, run_check, run_scan
    from service.datafiles.opening import Preload
    from service.datafiles.span import Span

    if every and not scan:
        raise typer.BadParameter("it needs --scan.", param_hint="--every")
    preload = Preload(baseline, Span(baseline_from, baseline_to), baseline_sheet)
    job = Check(cell, data, preload, point, Span(start, end), reading)
    passed = run_scan(job, every or 1, as_json=as_json) if scan else run_check(job, as_json=as_json)
    raise typer.Exit(0 if passed else 1)


@commands.command()
@with_read_options()
def holds(
    cell: CellPath,
    data: Annotated[
        Path, typer.Argument(metavar="DATA", help=f"A run, or a data file: {_FORMATS}")
    ],
    *,
    baseline: Annotated[Path | None, BASELINE] = None,
    point: PointName = None,
    as_json: AsJson = False,
    reading: ReadOptions,
) -> None:
    """List the engine's steady holds, each with a verdict. Exits 0 if any is valid."""
    from service.datafiles.holds import run_holds

    raise typer.Exit(0 if run_holds(cell, data, baseline, point, reading, as_json=as_json) else 1)


@commands.command()
@with_read_options()
def learn(
    cell: CellPath,
    data: Annotated[
        list[Path], typer.Argument(metavar="DATA...", help=f"Runs, or data files: {_FORMATS}")
    ],
    *,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="The baseline file, *.json.")
    ],
    baseline: Annotated[Path | None, BASELINE] = None,
    point: PointName = None,
    accept_profile: Annotated[
        list[str] | None,
        typer.Option(metavar="PARAMETER", help="Its probes rightly differ; may be repeated."),
    ] = None,
    reading: ReadOptions,
) -> None:
    """Learn each channel's running scatter from steady holds, and write a baseline file."""
    from service.datafiles.learn import run_learn

    run_learn(cell, data, baseline, point, accept_profile or [], reading, output)


@commands.command()
@with_read_options(without=("rate", "time_unit", "date_order", "column", "corrected"))
def stats(
    file: Annotated[Path, typer.Argument(metavar="FILE", help=_FORMATS)],
    *,
    as_json: AsJson = False,
    reading: ReadOptions,
) -> None:
    """Give n, mean and S of each numeric column. Needs no cell file and no time column."""
    from service.datafiles.stats import run_stats

    run_stats(file, reading, as_json=as_json)


@commands.command()
@with_read_options(without=("column", "corrected"))
def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write.")] = Path(),
    *,
    example: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="Copy an example: altitude (the default), turbojet, nozzle-rig or laboratory.",
        ),
    ] = None,
    data: Annotated[
        Path | None, typer.Option("--from-file", metavar="FILE", help="Take a data file's columns.")
    ] = None,
    listen: Annotated[
        list[str] | None, typer.Option(metavar="URL", help="Listen to a source; may be repeated.")
    ] = None,
    seconds: Annotated[
        float, typer.Option(metavar="N", callback=positive, help="How long to listen.")
    ] = 5,
    force: Annotated[bool, typer.Option("--force", help="Replace files that exist.")] = False,
    reading: ReadOptions,
) -> None:
    """Write a commented cell file and channel table to start from."""
    from service.init import init_by_listening, init_from_example, init_from_file

    if sum(map(bool, (example, data, listen))) > 1:
        raise typer.BadParameter("give only one of --example, --from-file and --listen.")
    if data:
        init_from_file(folder, data, reading, force=force)
    elif listen:
        init_by_listening(folder, listen, seconds, force=force)
    else:
        init_from_example(folder, example or "altitude", force=force)
