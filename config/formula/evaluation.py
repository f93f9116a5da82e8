"""The value of a formula's tree."""

from collections.abc import Mapping
from typing import assert_never

import numpy as np
from numpy.typing import NDArray

from config.formula.functions import COMPARISONS, FUNCTIONS, OPERATORS, Numbers, power, within
from config.formula.syntax import Call, Chain, Choice, Name, Node, Number, children

Values = Mapping[str, Numbers]


def evaluate(node: Node, values: Values) -> Numbers:
    match node:
        case Number():
            return np.asarray(node.quantity.value)
        case Name():
            return np.asarray(values[node.text])
        case Chain():
            total = evaluate(node.operands[0], values)
            for sign, operand in zip(node.signs, node.operands[1:], strict=True):
                total = OPERATORS[sign](total, evaluate(operand, values))
            return _finite(total)
        case Call():
            operands = [evaluate(operand, values) for operand in node.operands]
            if node.function == "-":
                return -operands[0]
            apply = power if node.function == "^" else FUNCTIONS[node.function].apply
            return _finite(apply(*operands))
        case Choice():
            chosen = evaluate(node.branches[-1], values)
            for condition, branch in reversed([*zip(node.conditions, node.branches, strict=False)]):
                holds, known = _test(condition, values)
                chosen = within(known, np.where(holds, evaluate(branch, values), chosen))
            return chosen
        case _:
            assert_never(node)


def names_in_use(node: Node, values: Values) -> set[str]:
    if isinstance(node, Name):
        return {node.text}
    parts = _path_taken(node, values) if isinstance(node, Choice) else children(node)
    return {name for part in parts for name in names_in_use(part, values)}


def _path_taken(choice: Choice, values: Values) -> tuple[Node, ...]:
    """The conditions that were asked and the branch chosen; everything, where that is in doubt."""
    for place, condition in enumerate(choice.conditions):
        holds, known = _test(condition, values)
        if not known.all() or holds.any() != holds.all():
            return children(choice)
        if holds.all():
            return (*choice.conditions[: place + 1], choice.branches[place])
    return (*choice.conditions, choice.branches[-1])


def _test(condition: Chain, values: Values) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """Where it holds, and where that is known: an unknown must not pass for "otherwise"."""
    sides = [evaluate(operand, values).real for operand in condition.operands]
    holds = known = np.asarray(True)
    for sign, left, right in zip(condition.signs, sides, sides[1:], strict=False):
        holds = holds & COMPARISONS[sign](left, right)
        known = known & ~np.isnan(left + right)
    return holds, known


def _finite(value: Numbers) -> Numbers:
    return within(np.isfinite(value), value)
