"""What halving an elemental bias limit would gain."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from acquisition.frames import Floats
from config.cell import Cell, ElementalBias
from monitors.level2 import ResultChecks
from monitors.records import Record
from service.report.pretest.prediction import Prediction

_TRIED, _KEPT = 8, 3  # limits for each result


@dataclass(frozen=True, slots=True)
class _Element:
    """A shared source is one element, of all the parameters that name it."""

    name: str
    parameters: tuple[str, ...]


def halving_gains(prediction: Prediction) -> dict[str, list[Record]]:
    """For each result, the limits that would gain most, and its gating figure with each halved."""
    checks, elements = prediction.checks(), list(_elements(prediction.cell))

    @cache
    def halved(element: _Element) -> ResultChecks:
        return replace(prediction, cell=_with_half(prediction.cell, element)).checks()

    gains = {}
    sizes = np.array([_size(prediction.cell, checks, each) for each in elements])
    for row, name in enumerate(checks.names):
        largest = sorted(range(len(elements)), key=lambda place: -sizes[place, row])[:_TRIED]
        tried = [elements[place] for place in largest if sizes[place, row] > 0]
        found = [_gain(each, checks, halved(each), row) for each in tried if checks.figure[row] > 0]
        found.sort(key=lambda each: -each["gain_pct"])
        gains[name] = [each for each in found[:_KEPT] if each["gain_pct"] > 0]
    return gains


def _elements(cell: Cell) -> Iterator[_Element]:
    sharing: dict[str, list[str]] = {}
    for parameter in cell.parameters:
        for bias in parameter.bias:
            if bias.name in cell.shared_bias:
                sharing.setdefault(bias.name, []).append(parameter.name)
            else:
                yield _Element(bias.name, (parameter.name,))
    yield from (_Element(name, tuple(parameters)) for name, parameters in sharing.items())


def _size(cell: Cell, checks: ResultChecks, element: _Element) -> Floats:
    """Its part of each result's B²."""
    size = np.zeros(len(checks.names))
    for place, parameter in enumerate(cell.parameters):
        if parameter.name in element.parameters:
            bias = next(each for each in parameter.bias if each.name == element.name)
            part = checks.theta[:, place] * bias.at(checks.parameters.value[place])
            size += np.nan_to_num(part) ** 2
    return size


def _with_half(cell: Cell, element: _Element) -> Cell:
    def half(bias: ElementalBias) -> ElementalBias:
        share = 0.5 if bias.name == element.name else 1
        return replace(bias, absolute=share * bias.absolute, relative=share * bias.relative)

    parameters = tuple(
        replace(each, bias=tuple(map(half, each.bias))) if each.name in element.parameters else each
        for each in cell.parameters
    )
    return replace(cell, parameters=parameters)


def _gain(element: _Element, before: ResultChecks, after: ResultChecks, row: int) -> Record:
    percent = float(after.percent(after.figure)[row])
    return {
        "element": element.name,
        "parameters": list(element.parameters),
        "figure": float(after.figure[row]),
        "figure_pct": percent if np.isfinite(percent) else None,
        "gain_pct": float(100 * (1 - after.figure[row] / before.figure[row])),
        "ok": after.outcome.ok()[row],
    }
