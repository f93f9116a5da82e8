"""From a calibration file and its table to a `Calibration`."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from config.document import Document, Keys
from config.errors import unknown
from config.laboratory.calibration_schema import (
    CalibrationFile,
    CalibrationSection,
    Combination,
)
from config.laboratory.heading import Heading, resolve_heading
from config.laboratory.pairs import ROLES, Floats, Pairs, read_pairs
from config.laboratory.record import FitKind
from config.laboratory.sizes import level_in, size_in
from config.limits import parse_percent
from config.reading import ReadOptions
from config.text import TextFile, beside, read_text
from config.units import Quantity, Unit, parse_unit

CHARACTERISTICS = ("linearity", "hysteresis", "repeatability", "basic_error")


@dataclass(frozen=True, slots=True)
class Limit:
    """A quantity, per cent of the span, or a formula of the level `x` and the `span`."""

    document: Document
    keys: Keys
    written: str | float
    unit: Unit

    def at(self, levels: Floats, span: float) -> Floats:
        known = {"span": Quantity(span, Unit("", self.unit.factor, 0, self.unit.dimension))}
        each = (known | {"x": Quantity(level, self.unit)} for level in levels.tolist())
        with self.document.at(*self.keys):
            return np.array([size_in(self.unit, self.written, span, names) for names in each])


@dataclass(frozen=True, slots=True)
class Trial:
    """Each small load added to `load`, from the least, with the change in the reading."""

    load: float
    steps: tuple[tuple[float, float], ...]


@dataclass(frozen=True, slots=True)
class Calibration:
    """Figures are in the standard's unit, but `resolution` in the reading's.

    `accuracies` has an entry for each of the heading's standards.
    """

    heading: Heading
    channel: str
    pairs: Pairs
    fit: FitKind
    degree: int
    breaks: tuple[float, ...]
    adjust: bool
    level_width: float | None
    resolution: float
    axis: tuple[float, ...] | None
    predict: tuple[float, ...]
    combine: Combination
    elements: Mapping[str, Limit]
    accuracies: tuple[Limit | None, ...]
    trials: tuple[Trial, ...]
    tolerance: Limit | None
    most_pct: Mapping[str, float]
    most_sensitivity: Limit | None
    least_points: int | None
    least_ratio: float


def load_calibration(path: Path, options: ReadOptions, degree: int | None = None) -> Calibration:
    """`path` is a calibration file, or a table alone. `degree` overrules the file's fit."""
    if path.suffix.lower() == ".toml":
        document = Document(read_text(path))
        written = document.read(CalibrationFile)
    else:
        document = Document(TextFile(str(path), ""))
        written = CalibrationFile(calibration=CalibrationSection(data=path.name))
    section, require = written.calibration, written.require
    _check_keys(document, section)
    with document.at("calibration", "unit"):
        stated = None if section.unit is None else parse_unit(section.unit)
    table = beside(path, section.data)
    pairs = read_pairs(table, options, section.columns, stated, section.reading_unit)
    _check_pairs(document, section, pairs)
    unit = pairs.unit

    def limit(given: str | float | None, *keys: str | int) -> Limit | None:
        return None if given is None else Limit(document, keys, given, unit)

    def levels(key: str) -> tuple[float, ...]:
        with document.at("calibration", key):
            return tuple(level_in(unit, each) for each in getattr(section, key))

    with document.at("calibration", "level_width"):
        width = None if section.level_width is None else size_in(unit, section.level_width)
    fit = section.fit if degree is None else "line" if degree == 1 else "polynomial"
    return Calibration(
        heading=resolve_heading(document, written, section.channel or path.stem),
        channel=section.channel,
        pairs=pairs,
        fit=fit,
        degree=degree or (section.degree if fit == "polynomial" else 1),
        breaks=tuple(sorted(set(levels("breaks")))),
        adjust=section.adjust,
        level_width=width,
        resolution=section.resolution * pairs.reading_scale,
        axis=tuple(section.axis) if section.axis else None,
        predict=levels("predict"),
        combine=section.combine,
        elements={
            name: Limit(document, ("calibration", "elements", name), given, unit)
            for name, given in section.elements.items()
        },
        accuracies=tuple(
            limit(each.accuracy, "standards", place, "accuracy")
            for place, each in enumerate(written.standards)
        ),
        trials=tuple(_trials(document, written, pairs)),
        tolerance=limit(require.tolerance, "require", "tolerance"),
        most_pct=dict(_most_pct(document, written)),
        most_sensitivity=limit(require.sensitivity, "require", "sensitivity"),
        least_points=require.points,
        least_ratio=require.standard_ratio,
    )


def _check_keys(document: Document, section: CalibrationSection) -> None:
    for key, fit in (("degree", "polynomial"), ("breaks", "segments")):
        if key in section.model_fields_set and section.fit != fit:
            raise document.error(("calibration", key), f'this key needs fit = "{fit}".')
    if section.fit == "segments" and not section.breaks:
        cause = 'segments need "breaks": the levels at which they meet.'
        raise document.error(("calibration", "fit"), cause)
    if section.axis is not None and (len(section.axis) != 3 or not any(section.axis)):
        raise document.error(("calibration", "axis"), "give a direction, such as [0, 1, 0].")
    for role in section.columns:
        if role not in ROLES:
            raise document.error(("calibration", "columns", role), unknown("role", role, ROLES))


def _check_pairs(document: Document, section: CalibrationSection, pairs: Pairs) -> None:
    if not section.adjust and pairs.reading_unit != pairs.unit.text:
        cause = f'readings in "{pairs.reading_unit}" must be converted to "{pairs.unit.text}".'
        raise document.error(("calibration", "adjust"), cause)
    if pairs.standard.ndim > 1 and (pairs.unit.dimension or pairs.unit.text in ("", "%")):
        raise document.error(("calibration", "unit"), 'x, y and z give an angle. Use "deg".')
    if pairs.standard.ndim == 1 and section.axis:
        raise document.error(("calibration", "axis"), "this key needs columns x, y and z.")


def _most_pct(document: Document, written: CalibrationFile) -> Iterator[tuple[str, float]]:
    for name in CHARACTERISTICS:
        if (given := getattr(written.require, name)) is not None:
            with document.at("require", name):
                yield name, parse_percent(given)


def _trials(document: Document, written: CalibrationFile, pairs: Pairs) -> Iterator[Trial]:
    unit, scale = pairs.unit, pairs.reading_scale
    if written.require.sensitivity is not None and not written.sensitivity:
        raise document.error(("require", "sensitivity"), "this needs a [[sensitivity]] trial.")
    for place, trial in enumerate(written.sensitivity):
        with document.at("sensitivity", place):
            added = [size_in(unit, each) for each in trial.added]
            if len(added) != len(trial.readings) or not min(added) > 0:
                raise ValueError("give one of readings for each of added, and no load of zero.")
            changes = (scale * (reading - trial.reading) for reading in trial.readings)
            yield Trial(level_in(unit, trial.load), tuple(sorted(zip(added, changes, strict=True))))
