"""The options that settle how a data file is read."""

import functools
import inspect
import math
from collections.abc import Callable
from typing import Annotated, Any

import typer

from config.reading import DateOrder, DecimalMark, ReadOptions, Separator, TimeUnit


def time_option(flag: str, meaning: str) -> object:
    return typer.Option(flag, metavar="TIME", help=meaning)


BaselineFrom = Annotated[
    str | None,
    time_option("--baseline-from", "The baseline's start; with no --baseline, in the data file."),
]
BaselineTo = Annotated[str | None, time_option("--baseline-to", "The baseline's end.")]
BaselineSheet = Annotated[
    str | None, typer.Option(metavar="NAME", help="The baseline's sheet, if not --sheet.")
]


def _options(
    rate: Annotated[
        float | None,
        typer.Option(metavar="HZ", min=0.001, max=1e6, help="Rows a second, with no time column."),
    ] = None,
    time_column: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="Its name or number; none to count rows.")
    ] = None,
    time_unit: Annotated[
        TimeUnit | None, typer.Option(help="The unit of a time that is a plain number.")
    ] = None,
    date_order: Annotated[
        DateOrder | None, typer.Option(help="How to read a date like 01/02/26.")
    ] = None,
    encoding: Annotated[
        str | None, typer.Option(metavar="NAME", help="The text encoding, such as gbk or cp1252.")
    ] = None,
    separator: Annotated[Separator | None, typer.Option(help="What parts the cells.")] = None,
    decimal: Annotated[DecimalMark | None, typer.Option(help="The decimal mark.")] = None,
    header_line: Annotated[
        int | None, typer.Option(metavar="N", min=0, help="The line of names; 0 for none.")
    ] = None,
    sheet: Annotated[
        str | None, typer.Option(metavar="NAME", help="A workbook's sheet, or a TDMS group.")
    ] = None,
    missing: Annotated[
        list[str] | None, typer.Option(metavar="TEXT", help="A word or number that marks a gap.")
    ] = None,
    skip: Annotated[
        list[str] | None, typer.Option(metavar="COLUMN", help="Leave a column out.")
    ] = None,
    column: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=COLUMN",
            help="Read a channel, or a calibration's standard or reading, from this column.",
        ),
    ] = None,
    corrected: Annotated[
        bool, typer.Option("--corrected", help="The calibration records have been applied already.")
    ] = False,
) -> ReadOptions:
    if rate is not None and math.isnan(rate):
        raise typer.BadParameter("give a number.", param_hint="--rate")
    pairs = [each.partition("=") for each in column or ()]
    if not all(channel and given for channel, _, given in pairs):
        raise typer.BadParameter("write it as FM=Thrust or FM=7.", param_hint="--column")
    return ReadOptions(
        rate=rate,
        time_column=time_column,
        time_unit=time_unit,
        date_order=date_order,
        encoding=encoding,
        separator=separator,
        decimal=decimal,
        header_line=header_line,
        sheet=sheet,
        missing=tuple(missing or ()),
        skip=tuple(skip or ()),
        columns=tuple((channel, given) for channel, _, given in pairs),
        corrected=corrected,
    )


def with_read_options(*, without: tuple[str, ...] = ()) -> Callable[[Callable[..., None]], Any]:
    """Turns a command's keyword parameter `reading: ReadOptions` into the options above."""
    added = [
        each for each in inspect.signature(_options).parameters.values() if each.name not in without
    ]

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        @functools.wraps(command)
        def run(**given: object) -> None:
            ours: dict[str, Any] = {each.name: given.pop(each.name) for each in added}
            command(**given, reading=_options(**ours))

        own = [
            each
            for each in inspect.signature(command).parameters.values()
            if each.name != "reading"
        ]
        parameters = [each.replace(kind=inspect.Parameter.KEYWORD_ONLY) for each in own + added]
        run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        run.__annotations__ = {each.name: each.annotation for each in parameters}
        return run

    return decorate
