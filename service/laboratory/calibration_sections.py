"""A calibration as tables and plots."""

import math
from collections.abc import Iterator

from config.catalogue import say
from monitors.laboratory.calibrated import Calibrated
from service.laboratory.findings import check_name, checks_section, labels, with_unit
from service.report.document import (
    Block,
    Entry,
    Facts,
    Gallery,
    Paragraph,
    Plot,
    Row,
    Section,
    Series,
    Table,
    Total,
)
from service.report.rounding import plain, significant, to_place_of, to_places, uncertainty

_SUPERSCRIPTS = str.maketrans("23456", "²³⁴⁵⁶")


def calibration_sections(result: Calibrated) -> list[Section]:
    parts = {
        "fit": _fit,
        "levels": _levels,
        "limits": _limits,
        "circle": _circle,
        "stand": _stand,
    }
    sections = (
        Section(say(f"calibration.{key}"), list(part(result))) for key, part in parts.items()
    )
    return [*(each for each in sections if each.blocks), *checks_section(result.checks)]


def _fit(result: Calibrated) -> Iterator[Block]:
    fit = result.fit
    powers = [
        f" · x{n if n > 1 else ''}".translate(_SUPERSCRIPTS)
        for n in range(1, len(fit.coefficients))
    ]
    names = [f"b{n}" for n in range(len(fit.coefficients))]
    terms = " + ".join(map("".join, zip(names, ["", *powers], strict=True)))
    yield Paragraph(
        say("calibration.segments") if fit.knots else say("calibration.curve", terms=terms)
    )
    names = [f"x = {knot:g}" for knot in fit.knots] or names
    rows: list[Row] = [
        (name, significant(value, 10), uncertainty(error))
        for name, value, error in zip(names, fit.coefficients, fit.standard_errors, strict=True)
    ]
    rows += [
        (
            say("calibration.predicted", x=f"{each.standard:g}"),
            to_place_of(each.reading, each.u),
            uncertainty(each.u),
        )
        for each in fit.predictions
    ]
    yield Table(["", *labels("value"), say("calibration.standard_error")], rows)
    pairs: list[tuple[str, Entry]] = [
        (say("laboratory.points"), result.n),
        (say("calibration.dof"), fit.dof),
        (
            with_unit(say("calibration.residual_sd"), result.reading_unit),
            significant(fit.residual_sd, 4),
        ),
        (with_unit(say("calibration.full_scale"), result.reading_unit), result.full_scale_output),
    ]
    pairs += [
        (with_unit(say(f"laboratory.{name}"), "% FS"), significant(share, 2))
        for name, share in result.characteristics_pct.items()
    ]
    yield Facts(pairs, 2)


def _levels(result: Calibrated) -> Iterator[Block]:
    levels, unit = result.levels, result.unit
    gain = result.full_scale_output / (result.range[1] - result.range[0])
    scale = min((each.U for each in levels if each.U), default=0)
    rows = [
        (
            *(to_place_of(each.standard, scale), each.n, to_place_of(each.reading, scale * gain)),
            *(to_place_of(error, each.U) for error in (each.rising, each.falling, each.error)),
            *(uncertainty(each.s), uncertainty(each.U), plain(each.k, 3)),
        )
        for each in levels
    ]
    standard = with_unit(say("calibration.standard"), unit)
    reading = with_unit(say("calibration.reading"), result.reading_unit)
    rising, falling = say("calibration.rising"), say("calibration.falling")
    caption = say("calibration.converted" if result.conversion else "calibration.unconverted")
    columns = [standard, "n", reading, rising, falling, *labels("error"), "S", "U", "k"]
    yield Table(columns, rows, with_unit(caption, unit))
    yield Gallery(_plots(result, caption))


def _plots(result: Calibrated, caption: str) -> list[Plot]:
    """The tolerance goes with the errors as found, if any: it would flatten those as left."""
    levels, x = result.levels, [each.standard for each in result.levels]
    standard = with_unit(say("calibration.standard"), result.unit)
    error = with_unit(say("laboratory.error"), result.unit)
    strokes = []
    for key in ("rising", "falling"):
        seen = [each for each in levels if not math.isnan(getattr(each, key))]
        errors = [getattr(each, key) for each in seen]
        strokes.append(Series(say(f"calibration.{key}"), [each.standard for each in seen], errors))
    band = []
    if not math.isnan(levels[0].tolerance):
        allowed = [each.tolerance for each in levels]
        both = [*allowed, math.nan, *(-each for each in allowed)]
        band.append(Series(say("laboratory.allowed"), [*x, math.nan, *x], both, "limit"))
    if result.as_found and result.conversion:
        found = Series("", x, [each.reading - each.standard for each in levels])
        before = Plot(say("calibration.errors_as_found"), standard, error, [found, *band])
        return [before, Plot(caption, standard, error, strokes)]
    reading = with_unit(say("calibration.reading"), result.reading_unit)
    curve = Series("", x, [each.reading for each in levels])
    return [
        Plot(say("calibration.characteristic"), standard, reading, [curve]),
        Plot(caption, standard, error, strokes + band),
    ]


def _limits(result: Calibrated) -> Iterator[Block]:
    limits, found = result.limits, result.as_found if result.conversion else None
    span = result.range[1] - result.range[0]

    def row(label: str, figure: float, before: float | None = None) -> list[Entry]:
        figures = (figure,) if before is None else (figure, before)
        entries = [each for x in figures for each in (uncertainty(x), uncertainty(100 * x / span))]
        return [label, *entries, *[""] * (2 * (bool(found) and before is None))]

    rows: list[Row] = [
        row(say(f"calibration.{key}"), getattr(limits, key), getattr(found, key, None))
        for key in ("systematic", "random", "limit")
    ]
    rows += [row(name, limit) for name, limit in limits.elements.items()]
    rows += [row(say("calibration.standards"), limits.standards)] * bool(limits.standards)
    rows += [
        Total(row(say(f"calibration.{key}"), getattr(limits, key)))
        for key in ("bias_limit", "total_limit")
    ]
    of_span = say("calibration.of_span")
    columns = ["", with_unit(say("calibration.as_left"), result.unit), of_span]
    columns += [with_unit(say("calibration.as_found"), result.unit), of_span] * bool(found)
    yield Table(columns, rows)
    yield Paragraph(say(f"calibration.{limits.combine.replace('-1.1', '_widened')}"), note=True)


def _circle(result: Calibrated) -> Iterator[Block]:
    if circle := result.circle:
        lengths = {key: getattr(circle, key) for key in ("radius", "out_of_plane", "out_of_round")}
        pairs: list[tuple[str, Entry]] = [
            (with_unit(say(f"calibration.{key}"), "mm"), to_places(x, 3))
            for key, x in lengths.items()
        ]
        hinge = ", ".join(str(to_places(each, 4)) for each in circle.normal)
        yield Facts([*pairs, (say("calibration.hinge"), hinge)], 2)


def _stand(result: Calibrated) -> Iterator[Block]:
    pairs: list[tuple[str, Entry]] = []
    if stiffness := result.stiffness:
        unit, error = f"{result.unit}/mm", stiffness.standard_error
        pairs.append(
            (with_unit(say("calibration.stiffness"), unit), to_place_of(stiffness.value, error))
        )
        pairs.append((with_unit(say("calibration.standard_error"), unit), uncertainty(error)))
    for each in result.sensitivity:
        label = check_name("sensitivity", each.load)
        pairs.append((with_unit(label, result.unit), each.least_shown))
    if pairs:
        yield Facts(pairs, 2)
