"""The law of propagation of uncertainty (JCGM 100), over components that may be correlated."""

import math
from collections.abc import Container, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.special import stdtrit

from acquisition.frames import Floats, Integers
from config.laboratory.components import Component
from monitors.metrology.propagation import welch_satterthwaite


@dataclass(frozen=True, slots=True)
class Contribution:
    """A component's row in a budget. `contribution` is |sensitivity| · u, and `share` of uc²."""

    input: str
    name: str
    type: str
    distribution: str
    u: float
    dof: float
    sensitivity: float
    contribution: float
    share: float


@dataclass(frozen=True, slots=True)
class Combined:
    """`correlation_share` of uc² is what the components' shares leave, and may be negative."""

    u: float
    dof: float
    components: tuple[Contribution, ...]
    correlation_share: float


def combine(
    components: Sequence[Component], theta: Floats, correlation: Floats, used: Container[str] = ()
) -> Combined:
    """`theta` is the sensitivity to each component. One with none is listed only if `used`."""
    parts = theta * [each.u for each in components]
    independent = float(parts @ parts)
    variance = float(parts @ correlation @ parts)
    variance = variance if variance > 1e-14 * independent else 0.0  # errors that cancel
    rows = (
        Contribution(
            *(each.input, each.name, each.type, each.distribution, each.u, each.dof),
            sensitivity=slope,
            contribution=abs(part),
            share=part * part / variance if variance else math.nan,
        )
        for each, slope, part in zip(components, theta.tolist(), parts.tolist(), strict=True)
        if slope or each.input in used
    )
    cross = float(parts @ (correlation - np.eye(len(parts))) @ parts)
    dof = _effective_dof(components, parts / math.sqrt(independent or 1), correlation)
    return Combined(math.sqrt(variance), dof, tuple(rows), cross / variance if variance else 0.0)


def coverage_factor(probability: float, dof: float) -> float:
    """Student's two-sided factor at floor ν; below 1, at ν itself."""
    return float(stdtrit(np.floor(dof * (1 + 1e-12)) or dof, (1 + probability) / 2))


def groups_of(correlation: Floats) -> Integers:
    """A label for each component, the same for all that correlations tie together."""
    return np.asarray(connected_components(correlation != 0, directed=False)[1], np.int64)


def _effective_dof(components: Sequence[Component], parts: Floats, correlation: Floats) -> float:
    """Welch–Satterthwaite holds only for independent terms, so a correlated group counts as one.

    The group has the least ν of its inputs, which is exact for simultaneous readings.
    """
    dof = np.array([each.dof for each in components])
    inputs = np.array([each.input for each in components])
    groups = groups_of(correlation)
    variances, dofs = [], []
    for group in np.unique(groups[parts != 0]):
        own = np.where(groups == group, parts, 0.0)
        by_input = (inputs == np.unique(inputs[own != 0])[:, None]) * own**2
        variances.append(own @ correlation @ own)
        dofs.append(welch_satterthwaite(by_input, dof).min())
    return float(welch_satterthwaite(np.array([variances]), np.array(dofs))[0])
