"""From a budget's `[[correlations]]` to the correlation matrix of its components."""

import math
from collections.abc import Mapping, Sequence
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from config.document import Document
from config.errors import unknown
from config.laboratory.budget_schema import BudgetFile, InputSection
from config.laboratory.components import Component


def resolve_correlations(
    document: Document, written: BudgetFile, components: Sequence[Component]
) -> NDArray[np.float64]:
    matrix, seen = np.eye(len(components)), set()
    for place, entry in enumerate(written.correlations):
        with document.at("correlations", place, "between"):
            if len(entry.between) < 2 or len(set(entry.between)) < len(entry.between):
                raise ValueError("name two or more different inputs.")
            for name in entry.between:
                if name not in written.inputs:
                    raise ValueError(unknown("input", name, written.inputs))
            for pair in combinations(sorted(entry.between), 2):
                if pair in seen:
                    raise ValueError(f"{' and '.join(pair)} have a correlation already.")
                seen.add(pair)
                r = _of_readings(pair, written.inputs) if entry.r is None else entry.r
                a, b = (_weights(name, components, whole=entry.r is not None) for name in pair)
                matrix += r * (np.outer(a, b) + np.outer(b, a))
    if len(matrix) and np.linalg.eigvalsh(matrix).min() < -1e-9:
        raise document.error(("correlations", 0), "these correlations contradict each other.")
    return matrix


def _of_readings(pair: tuple[str, str], inputs: Mapping[str, InputSection]) -> float:
    first, second = (inputs[name].readings or [] for name in pair)
    if not first or len(first) != len(second):
        raise ValueError(f"give r, or as many simultaneous readings of {pair[0]} as of {pair[1]}.")
    if len(set(first)) == 1 or len(set(second)) == 1:
        return 0.0
    return float(np.corrcoef(first, second)[0, 1])


def _weights(name: str, components: Sequence[Component], *, whole: bool) -> NDArray[np.float64]:
    """A stated r is spread over the whole input; one from readings ties only their scatter."""
    weights = np.array([each.u if each.input == name else 0.0 for each in components])
    if not whole:
        weights[[each.input for each in components].index(name) + 1 :] = 0  # Type A comes first
    return np.asarray(weights / (math.hypot(*weights) or 1), np.float64)
