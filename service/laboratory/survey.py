"""`cellwatch survey`: a duct's uniformity, turbulence, boundary layer, airflow and zeta."""

from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path

from config.catalogue import say
from config.errors import InputError
from config.laboratory.survey import load_survey
from config.reading import ReadOptions
from monitors.laboratory.checks import overall
from monitors.laboratory.survey import Surveyed, evaluate_survey
from monitors.laboratory.zeta import Zeta
from service.laboratory.budget import combined_row, component_blocks
from service.laboratory.findings import (
    Findings,
    checks_section,
    labels,
    lapsed_standards,
    with_unit,
)
from service.report.document import (
    Block,
    Disc,
    Entry,
    Facts,
    Gallery,
    Paragraph,
    Plot,
    Section,
    Series,
    Table,
)
from service.report.rounding import significant, to_place_of, to_places, uncertainty

_UNITS = {
    "total_pressure": "Pa",
    "total_temperature": "K",
    "static_pressure": "Pa",
    "velocity": "m/s",
    "distance": "m",
    "diameter": "m",
    "airflow": "kg/s",
}


def run_survey(path: Path, reading: ReadOptions) -> Findings:
    survey = load_survey(path, reading)
    try:
        result = evaluate_survey(survey)
    except ValueError as error:
        raise InputError.at(path, None, str(error)) from None
    parts = {
        "uniformity": _uniformity,
        "turbulence": _turbulence,
        "boundary_layer": _boundary_layer,
        "flow": _airflow,
    }
    sections = [Section(say(f"survey.{key}"), list(part(result))) for key, part in parts.items()]
    heading = survey.heading
    return Findings(
        say("survey.title"),
        heading.item or heading.id,
        heading,
        asdict(result) | {"cell_file": result.zeta and _for_cell_file(result.zeta)},
        [*(each for each in sections if each.blocks), *checks_section(result.checks)],
        [*lapsed_standards(heading), *_notes(result)],
        overall(heading, (check.ok for check in result.checks)),
        survey.tables,
    )


def _for_cell_file(zeta: Zeta) -> str:
    value, bias = to_place_of(zeta.value, zeta.U), uncertainty(zeta.U_pct)
    return f'zeta = {{ value = {value}, bias = "{bias:f} %" }}'


def _notes(result: Surveyed) -> Iterator[str]:
    for key in ("turbulence", "boundary_layer", "zeta"):
        if getattr(result, key) is None:
            yield say(f"survey.no_{key}")
    if result.boundary_layer and not result.boundary_layer.reaches_core:
        yield say("survey.short_rake")


def _uniformity(result: Surveyed) -> Iterator[Block]:
    rows = [
        (
            *(say(f"survey.{name}"), _UNITS[name]),
            *(significant(x, 6 if x > 1e3 else 5) for x in (field.mean, field.min, field.max)),
            significant(field.spread_pct, 3),
        )
        for name, field in result.uniformity.items()
    ]
    figures = [say(f"survey.{key}") for key in ("mean", "min", "max", "spread")]
    yield Table(["", *labels("unit"), *figures], rows)
    for name, field in result.uniformity.items():
        title = say("survey.deviation", name=say(f"survey.{name}"))
        rings = zip(field.radii, zip(*field.deviation_pct, strict=True), strict=True)
        table = [(to_places(r, 3), *(to_places(x, 3) for x in ring)) for r, ring in rings]
        yield Table(["r/R", *(f"{angle:g}°" for angle in field.angles)], table, title)
    mapped = {name: each for name, each in result.uniformity.items() if name != "static_pressure"}
    discs = [
        Disc(say(f"survey.{n}"), each.angles, each.deviation_pct) for n, each in mapped.items()
    ]
    yield Gallery(discs, 3, say("survey.map"))


def _turbulence(result: Surveyed) -> Iterator[Block]:
    if found := result.turbulence:
        figures = (significant(x, 3) for x in (*found.probes_pct.values(), found.mean_pct))
        yield Table([*found.probes_pct, say("survey.mean")], [tuple(figures)], say("survey.band"))


def _boundary_layer(result: Surveyed) -> Iterator[Block]:
    if layer := result.boundary_layer:
        figures = {
            "thickness": 1000 * layer.thickness,
            "displacement": 1000 * layer.displacement_thickness,
            "blockage": layer.blockage_pct,
        }
        yield Facts([(say(f"survey.{key}"), significant(x, 3)) for key, x in figures.items()])
        profile = Series("", [1000 * y for y in layer.distances], layer.velocity_ratios)
        yield Plot(say("survey.profile"), say("survey.from_wall"), say("survey.ratio"), [profile])


def _airflow(result: Surveyed) -> Iterator[Block]:
    flow, zeta = result.airflow, result.zeta
    pairs: list[tuple[str, Entry]] = [
        (say("survey.area"), significant(result.area, 5)),
        (say("survey.grid"), significant(flow.grid, 5)),
        (say("survey.rings"), significant(flow.rings, 5)),
        (say("survey.difference"), significant(flow.difference_pct, 2)),
    ]
    if zeta is None:
        yield Facts(pairs, 2)
        return
    pairs.append((say("survey.indicated"), significant(zeta.engine_probes_airflow, 5)))
    pairs.append(("zeta", to_place_of(zeta.value, zeta.U)))
    pairs.append((with_unit("U", f"k = {zeta.k:.3g}"), uncertainty(zeta.U)))
    yield Facts(pairs, 2)
    names = [
        say("budget.part", input=say(f"survey.{each.input}"), name=say(f"survey.{each.name}"))
        for each in zeta.components
    ]
    units = _UNITS | {f"engine_{name}": unit for name, unit in _UNITS.items()}
    yield from component_blocks(names, zeta.components, units, "", [combined_row(zeta.u, zeta.dof)])
    yield Paragraph(say("survey.for_cell_file", line=_for_cell_file(zeta)))
