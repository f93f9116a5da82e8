"""Figures as a laboratory's files write them. Each raises ValueError with the cause."""

import math
import re
from collections.abc import Mapping

import numpy as np

from config.formula import Formula
from config.units import Quantity, Unit, parse_like, parse_quantity, si_unit

# A unit may hold brackets and stars too, as in "287 J/(kg*K)", but only after its number.
_FORMULA = re.compile(r"\[|^\s*[^\s\d.+-]|^[\s\d.eE+-]*\*|\s[-+*/]\s")


def level_in(unit: Unit, written: str | float) -> float:
    """A value, in `unit`. A bare number is in it already."""
    if not isinstance(written, str):
        return _finite(written)
    return _finite(convert(parse_like(written, unit, "the value"), unit))


def convert(level: Quantity, unit: Unit) -> float:
    return level.number if level.unit == unit else unit.from_si(level.value)


def size_in(
    unit: Unit,
    written: str | float,
    whole: float | None = None,
    known: Mapping[str, Quantity] | None = None,
) -> float:
    """A limit or an uncertainty, in `unit`.

    It is a bare number, a quantity, per cent of `whole`, or a formula of what is `known`.
    """
    if not isinstance(written, str):
        size = written
    elif _FORMULA.search(written):
        size = _evaluate(Formula.parse(written), unit, known or {})
    elif (share := parse_quantity(written)).is_percent and not Quantity(1, unit).is_percent:
        if not whole:
            raise ValueError("this would be a share of zero. Give it in a unit.")
        size = share.difference * abs(whole)
    else:
        size = parse_like(written, unit, "what it belongs to").difference / unit.factor
    if _finite(size) < 0:
        raise ValueError("this cannot be negative.")
    return float(size)


def _evaluate(formula: Formula, unit: Unit, known: Mapping[str, Quantity]) -> float:
    found = formula.dimension({name: each.unit.dimension for name, each in known.items()})
    if found != unit.dimension:
        raise ValueError(f"this gives {si_unit(found).describe()}, not {unit.describe()}.")
    values = {name: np.asarray(each.value) for name, each in known.items()}
    return float(formula.evaluate(values)) / unit.factor


def _finite(number: float) -> float:
    if not abs(number) < 1e100 or math.isnan(number):
        raise ValueError("this is undefined, or too large.")
    return float(number)
