"""The dimension of a formula's tree, or why it has none."""

import math
from collections.abc import Iterable, Mapping
from typing import assert_never

import numpy as np

from config.errors import unknown
from config.formula.evaluation import evaluate
from config.formula.functions import FUNCTIONS
from config.formula.syntax import Call, Chain, Choice, FormulaError, Name, Node, Number
from config.units import Dimension, si_unit

Known = Mapping[str, Dimension]

_HIGHEST_POWER = 100


def dimension_of(node: Node, known: Known) -> Dimension:
    match node:
        case Number():
            return node.quantity.unit.dimension
        case Name():
            if node.text not in known:
                raise FormulaError(unknown("name", node.text, known))
            return known[node.text]
        case Chain() if node.signs[0] in "*/":
            powers = (1, *(1 if sign == "*" else -1 for sign in node.signs))
            return _product(
                zip((dimension_of(n, known) for n in node.operands), powers, strict=True)
            )
        case Chain():
            _refuse_added_levels(node)
            return _common(node, node.operands, known)
        case Call():
            return _power(node, known) if node.function == "^" else _call(node, known)
        case Choice():
            for condition in node.conditions:
                dimension_of(condition, known)
            return _common(node, node.branches, known)
        case _:
            assert_never(node)


def _product(factors: Iterable[tuple[Dimension, float]]) -> Dimension:
    total: dict[str, float] = {}
    for dimension, power in factors:
        for base, exponent in dimension:
            total[base] = total.get(base, 0) + exponent * power
    if any(abs(exponent) > _HIGHEST_POWER for exponent in total.values()):
        raise FormulaError(f"this raises a unit to a power above {_HIGHEST_POWER}.")
    # Rounded, so that three cube roots make a whole.
    nearest = {base: round(e) if abs(e - round(e)) < 1e-9 else e for base, e in total.items()}
    return tuple(sorted((base, exponent) for base, exponent in nearest.items() if exponent))


def _common(whole: Node, parts: tuple[Node, ...], known: Known) -> Dimension:
    """A bare 0 is zero in any unit."""
    measured = [(part, dimension_of(part, known)) for part in parts if part.text != "0"]
    for part, dimension in measured[1:]:
        first, wanted = measured[0]
        if dimension != wanted:
            raise FormulaError(
                f'in "{whole.text}", {first.text} is {si_unit(wanted).describe()} but {part.text} '
                f"is {si_unit(dimension).describe()}. A number's unit goes in brackets: 2 [kPa]."
            )
    return measured[0][1] if measured else ()


def _refuse_added_levels(chain: Chain) -> None:
    for sign, term in zip(chain.signs, chain.operands[1:], strict=True):
        if sign == "+" and isinstance(term, Number) and term.quantity.unit.offset:
            raise FormulaError(
                f'"+ {term.text}" would add {term.quantity.value:g} K. '
                "Write a difference in [K], [delta_degC] or [delta_degF]."
            )


def _call(call: Call, known: Known) -> Dimension:
    rule = "same" if call.function == "-" else FUNCTIONS[call.function].dimensions
    dimension = _common(call, call.operands, known)
    if rule == "plain":
        _require_plain(call, call.operands[0], dimension)
    return _product([(dimension, {"same": 1, "root": 0.5}.get(rule, 0))])


def _power(call: Call, known: Known) -> Dimension:
    base, exponent = call.operands
    _require_plain(call, exponent, dimension_of(exponent, known))
    if not (dimension := dimension_of(base, known)):
        return ()
    try:
        with np.errstate(all="ignore"):
            power = float(evaluate(exponent, {}))
    except KeyError:
        power = math.nan
    if math.isnan(power):
        raise FormulaError(
            f'in "{call.text}", {base.text} has a unit, so its power must be a number.'
        )
    return _product([(dimension, power)])


def _require_plain(whole: Node, part: Node, dimension: Dimension) -> None:
    if dimension:
        unit = si_unit(dimension)
        raise FormulaError(
            f'in "{whole.text}", {part.text} should be a plain number but is {unit.describe()}. '
            f"Divide it by a unit: x / 1 [{unit.text}]."
        )
