"""What dimensions do not tell apart: a temperature from a difference of two, and rpm from Hz.

The formula's dimensions have been checked already.
"""

import math
from collections.abc import Mapping

from config.formula.dimensions import dimension_of
from config.formula.syntax import Call, Chain, Choice, FormulaError, Name, Node, Number, children
from config.units import DIFFERENCES, HZ_OR_RPM, Dimension, Unit, parse_unit


class Senses:
    def __init__(self, known: Mapping[str, Unit]) -> None:
        self._known = known
        self._dimensions = {name: unit.dimension for name, unit in known.items()}
        self._found: dict[int, Dimension] = {}

    def levels(self, node: Node) -> float:
        """How many temperatures it adds up to: 1 for a level, and 0 for a difference."""
        if not self._measures(node, "K"):
            return 0
        if unit := self._unit(node):
            return 0 if unit.is_relative else 1
        if isinstance(node, Chain):
            if node.signs[0] in "+-":
                return sum(self.levels(n) * (1 if sign == "+" else -1) for sign, n in _signed(node))
            scaled = (n for sign, n in _signed(node) if sign == "*" and self._measures(n, "K"))
            return min(map(self.levels, scaled), default=0) * _scale(node)
        if isinstance(node, Call) and node.function == "-":
            return -self.levels(node.operands[0])
        return min(map(self.levels, _alternatives(node)))

    def angles(self, node: Node) -> float:
        """The power of the angle in its unit: 1 for rpm, and 0 for Hz."""
        if unit := self._unit(node):
            return unit.has_angle
        if isinstance(node, Chain) and node.signs[0] in "*/":
            return sum(self.angles(n) * (1 if sign == "*" else -1) for sign, n in _signed(node))
        if isinstance(node, Call) and node.function in ("^", "sqrt"):
            exponent = node.operands[-1]
            power = exponent.quantity.value if isinstance(exponent, Number) else 1
            return self.angles(node.operands[0]) * (power if node.function == "^" else 0.5)
        if isinstance(node, Call) and self._measures(node, "1"):
            return 0
        return max(map(self.angles, _alternatives(node)))

    def check(self, node: Node, scale: float = 1) -> None:
        """`scale` is what the product around the node multiplies it by."""
        is_product = isinstance(node, Chain) and node.signs[0] in "*/"
        for child in children(node):
            self.check(child, _scale(node) if isinstance(node, Chain) and is_product else 1)
        parts = _alternatives(node)
        rates = {self.angles(part) > 0 for part in parts if self._measures(part, "1/s")}
        if len(rates) > 1 and not any(self._measures(p, "1") and self.angles(p) for p in parts):
            raise FormulaError(f'"{node.text}" mixes Hz and rpm. {HZ_OR_RPM}')
        if is_product:
            return
        if isinstance(node, Chain) and node.signs[0] in "+-":
            parts, is_sound = parts[1:], -0.5 < self.levels(node) * abs(scale) < 1.5
        else:
            is_sound = all(self.levels(part) >= 0.5 for part in parts if part.text != "0")
        for part in () if is_sound else parts:
            if (unit := self._unit(part)) and unit.offset:
                raise FormulaError(
                    f'"{node.text}" adds temperature levels, or takes one for a difference: '
                    f"{part.text} is in {unit.text}. {DIFFERENCES}, and an average as mean(a, b)."
                )

    def _unit(self, node: Node) -> Unit | None:
        if isinstance(node, Number):
            return node.quantity.likely_unit
        return self._known[node.text] if isinstance(node, Name) else None

    def _measures(self, node: Node, si: str) -> bool:
        if id(node) not in self._found:
            self._found[id(node)] = dimension_of(node, self._dimensions)
        return self._found[id(node)] == parse_unit(si).dimension


def _signed(chain: Chain) -> list[tuple[str, Node]]:
    first = "*" if chain.signs[0] in "*/" else "+"
    return list(zip((first, *chain.signs), chain.operands, strict=True))


def _scale(product: Chain) -> float:
    """By its plain numbers. Any other factor is taken to be near 1."""
    numbers = ((s, n.quantity) for s, n in _signed(product) if isinstance(n, Number))
    plain = ((sign, each.value) for sign, each in numbers if each.value and not each.unit.dimension)
    return math.prod(value if sign == "*" else 1 / value for sign, value in plain)


def _alternatives(node: Node) -> tuple[Node, ...]:
    return node.branches if isinstance(node, Choice) else children(node)
