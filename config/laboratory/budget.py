"""From a budget file to a `Budget`."""

import logging
import statistics
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from config.document import Document
from config.formula import CircleError, Formula, Numbers, in_order
from config.laboratory.budget_schema import BudgetFile, InputSection, Rules
from config.laboratory.components import REPEATABILITY, Component, ComponentSection, stated, type_a
from config.laboratory.correlations import resolve_correlations
from config.laboratory.heading import Heading, resolve_heading
from config.laboratory.sizes import level_in, size_in
from config.quantities import formula_unit
from config.text import TextFile
from config.units import Quantity, Unit, parse_quantity, parse_unit

_MOST_RESULTS, _MOST_COMPONENTS = 100, 500

_log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class Measurand:
    """It has a `k`, or else a coverage `probability`. `nominal` and `tolerance` are in `unit`."""

    name: str
    unit: Unit
    k: float | None
    probability: float | None
    nominal: float
    tolerance: float | None
    guarded: bool


@dataclass(frozen=True, slots=True)
class Budget:
    """`formulas` come each after those that it uses. `correlation` is between `components`."""

    heading: Heading
    inputs: Mapping[str, Quantity]
    components: tuple[Component, ...]
    correlation: NDArray[np.float64]
    formulas: Mapping[str, Formula]
    measurands: tuple[Measurand, ...]


def evaluate(formulas: Mapping[str, Formula], inputs: Mapping[str, Numbers]) -> dict[str, Numbers]:
    """The inputs and every result, in SI."""
    values = dict(inputs)
    for name, formula in formulas.items():
        values[name] = formula.evaluate(values)
    return values


def parse_budget(file: TextFile) -> Budget:
    document = Document(file)
    written = document.read(BudgetFile)
    inputs = {name: _input(document, name, each) for name, each in written.inputs.items()}
    components = tuple(
        component
        for name, section in written.inputs.items()
        for component in _components(document, name, section, inputs)
    )
    if not 0 < len(written.results) <= _MOST_RESULTS:
        raise document.error(("results",), f"a budget has from 1 to {_MOST_RESULTS} results.")
    if not 0 < len(components) <= _MOST_COMPONENTS:
        cause = f"a budget has from 1 to {_MOST_COMPONENTS} components of uncertainty."
        raise document.error(("inputs",), cause)
    formulas = _formulas(document, written)
    units = _check_formulas(document, written, formulas, inputs)
    for name in inputs:
        if not any(name in formula.names for formula in formulas.values()):
            _log.warning('%s: no result uses the input "%s".', file.name, name)
    return Budget(
        resolve_heading(document, written, Path(file.name).stem),
        inputs,
        components,
        resolve_correlations(document, written, components),
        formulas,
        tuple(_measurand(document, written, name, units[name], inputs) for name in written.results),
    )


def _input(document: Document, name: str, section: InputSection) -> Quantity:
    with document.at("inputs", name, "unit"):
        unit = parse_unit(section.unit or "")
    with document.at("inputs", name, "value"):
        if name == "pi":
            raise ValueError('"pi" cannot serve as a name.')
        if section.value is None:
            if not section.readings:
                raise ValueError('give a "value" or "readings". A correction has value = 0.')
            return Quantity(statistics.mean(section.readings), unit)
        if section.unit is None:
            unit = parse_quantity(section.value).unit
        return Quantity(level_in(unit, section.value), unit)


def _components(
    document: Document, name: str, section: InputSection, inputs: Mapping[str, Quantity]
) -> Iterator[Component]:
    if section.readings is not None:
        averaged = len(section.readings) if section.type_a == "mean" else 1
        by_range = section.deviation == "range"
        with document.at("inputs", name, "readings"):
            if REPEATABILITY in section.components:
                raise ValueError(f'these give the "{REPEATABILITY}". Rename that component.')
            yield type_a(name, section.readings, averaged=averaged, by_range=by_range)
    elif idle := section.model_fields_set & {"type_a", "deviation"}:
        raise document.error(("inputs", name, min(idle)), 'this key needs "readings".')
    if section.model_fields_set & set(ComponentSection.model_fields):
        with document.at("inputs", name):
            yield stated(name, "", section, inputs)
    for part, component in section.components.items():
        with document.at("inputs", name, "components", part):
            yield stated(name, part, component, inputs)


def _formulas(document: Document, written: BudgetFile) -> dict[str, Formula]:
    formulas = {}
    for name, section in written.results.items():
        with document.at("results", name, "formula"):
            if name in written.inputs or name == "pi":
                raise ValueError(f'"{name}" is taken. Give the result another name.')
            formulas[name] = Formula.parse(section.formula)
    try:
        return {name: formulas[name] for name in in_order(formulas)}
    except CircleError as error:
        raise document.error(("results", error.name, "formula"), str(error)) from None


def _check_formulas(
    document: Document,
    written: BudgetFile,
    formulas: Mapping[str, Formula],
    inputs: Mapping[str, Quantity],
) -> dict[str, Unit]:
    """Returns the unit of every name."""
    units = {name: each.likely_unit for name, each in inputs.items()}
    for name, formula in formulas.items():
        stated = written.results[name].unit
        units[name] = formula_unit(document, ("results", name), formula, units, stated)
    values = evaluate(formulas, {name: np.asarray(each.value) for name, each in inputs.items()})
    for name in formulas:
        if not np.abs(values[name]) < 1e100:
            raise document.error(("results", name, "formula"), "it is undefined at these values.")
    return units


def _measurand(
    document: Document, written: BudgetFile, name: str, unit: Unit, inputs: Mapping[str, Quantity]
) -> Measurand:
    section = written.results[name]
    shared = _coverage(document, ("budget",), written.budget)
    k, probability = _coverage(document, ("results", name), section) or shared or (2.0, None)
    with document.at("results", name, "nominal"):
        nominal = level_in(unit, section.nominal or 0)
    with document.at("results", name, "tolerance"):
        given = section.tolerance
        tolerance = None if given is None else size_in(unit, given, nominal, inputs)
    guarded = (section.decision or written.budget.decision) == "guarded"
    return Measurand(name, unit, k, probability, nominal, tolerance, guarded)


def _coverage(
    document: Document, keys: tuple[str, ...], rules: Rules
) -> tuple[float | None, float | None] | None:
    if rules.probability is None:
        return None if rules.k is None else (rules.k, None)
    with document.at(*keys, "probability"):
        if rules.k is not None:
            raise ValueError("give k or probability, not both.")
        share = parse_quantity(rules.probability)
        if not share.is_percent or not 50 <= share.number <= 99.9999:
            raise ValueError('this should be from "50 %" to "99.9999 %".')
    return None, share.number / 100
