"""Formulas that users write: parsed, checked for dimensions and evaluated, never by `eval`.

They work in SI, and know nothing of cells.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from graphlib import CycleError, TopologicalSorter

import numpy as np

from config.formula.dimensions import dimension_of
from config.formula.evaluation import evaluate, names_in_use
from config.formula.functions import Numbers as Numbers
from config.formula.senses import Senses
from config.formula.syntax import Choice, Name, Node, children, parse
from config.formula.syntax import FormulaError as FormulaError
from config.units import Dimension, Unit, si_unit


@dataclass(frozen=True, slots=True)
class Formula:
    """`names` are all that it mentions; it needs `firm_names` whichever way its choices fall."""

    text: str
    tree: Node
    names: tuple[str, ...]
    firm_names: tuple[str, ...]

    @classmethod
    def parse(cls, text: str) -> "Formula":
        tree = parse(text)
        names, firm = (tuple(dict.fromkeys(_names(tree, firm))) for firm in (False, True))
        return cls(text, tree, names, firm)

    def dimension(self, known: Mapping[str, Dimension]) -> Dimension:
        """Raises FormulaError for an unknown name, or for terms that do not fit together."""
        return dimension_of(self.tree, known)

    def unit(self, known: Mapping[str, Unit]) -> Unit:
        """In SI. Beyond `dimension`, it tells a difference from a temperature, and rpm from Hz."""
        unit = si_unit(self.dimension({name: each.dimension for name, each in known.items()}))
        senses = Senses({name: known[name] for name in self.names})
        senses.check(self.tree)
        if unit.measures("1/s") and senses.angles(self.tree) > 0:
            return replace(unit, text="rad/s")
        return replace(unit, is_relative=unit.measures("K") and senses.levels(self.tree) < 0.5)

    def evaluate(self, values: Mapping[str, Numbers]) -> Numbers:
        """Element by element, and NaN where it is undefined. With no names it gives one number.

        Complex values are real ones with a complex step: domains and choices go by the real part.
        """
        with np.errstate(all="ignore"):
            return evaluate(self.tree, values)

    def names_in_use(self, values: Mapping[str, Numbers]) -> set[str]:
        """Those that the result rests on at these values, leaving out branches not taken."""
        if self.names == self.firm_names:
            return set(self.names)
        with np.errstate(all="ignore"):
            return names_in_use(self.tree, values)


class CircleError(FormulaError):
    def __init__(self, circle: list[str]) -> None:
        super().__init__(f"these formulas go round in a circle: {' needs '.join(circle)}.")
        self.name = circle[0]


def in_order(formulas: Mapping[str, Formula]) -> list[str]:
    """The formulas' names, each after those that it uses."""
    uses = {name: [n for n in each.names if n in formulas] for name, each in formulas.items()}
    try:
        return list(TopologicalSorter(uses).static_order())
    except CycleError as error:
        raise CircleError(error.args[1][::-1]) from None


def _names(node: Node, firm: bool) -> Iterator[str]:
    if isinstance(node, Name):
        yield node.text
    for child in node.conditions[:1] if firm and isinstance(node, Choice) else children(node):
        yield from _names(child, firm)
