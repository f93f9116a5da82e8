"""A budget's results: uc, ν and U, a Monte Carlo check, and conformity with a tolerance."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np
from scipy.special import stdtrit

from acquisition.frames import Floats
from config.formula import Numbers
from config.laboratory.budget import Budget, Measurand, evaluate
from monitors.laboratory.checks import within
from monitors.laboratory.combination import (
    Combined,
    Contribution,
    combine,
    coverage_factor,
    groups_of,
)
from monitors.metrology.linearity import is_linear
from monitors.metrology.montecarlo import Coverage, Distribution, draw, run_trials, tolerance
from monitors.metrology.propagation import complex_steps, sensitivities

_SEED = 101  # a record printed twice must read the same
MOST_UNDEFINED = 0.001  # of the trials

Decision = Literal["simple", "guarded"]


@dataclass(frozen=True, slots=True)
class MonteCarlo:
    """`low` to `high` covers 95 %. It `agrees` if the linear ± t95 · uc has the same ends."""

    mean: float
    u: float
    low: float
    high: float
    undefined_share: float
    linear_low: float
    linear_high: float
    tolerance: float
    agrees: bool


@dataclass(frozen=True, slots=True)
class Conformity:
    """`ratio` is the tolerance over U, or over the Monte Carlo reach that stands in for U."""

    nominal: float
    error: float
    tolerance: float
    ratio: float
    decision: Decision
    ok: bool


@dataclass(frozen=True, slots=True)
class Evaluated:
    """In `unit`. A sensitivity is in `unit` per the input's own.

    It is `linear` if its sensitivities describe it within ± 2u of the inputs, or t95 · u if more.
    """

    formula: str
    unit: str
    value: float
    u: float
    dof: float
    k: float
    probability: float | None
    U: float
    linear: bool
    components: tuple[Contribution, ...]
    correlation_share: float
    correlations: dict[str, float]
    monte_carlo: MonteCarlo
    conformity: Conformity | None


def evaluate_budget(budget: Budget) -> dict[str, Evaluated]:
    names, u = [each.name for each in budget.measurands], [each.u for each in budget.components]
    values = _model(budget, np.zeros((len(u), 1)))[:, 0]
    theta = sensitivities(_model(budget, complex_steps(np.zeros(len(u)))))
    for name, slopes in zip(names, theta, strict=True):
        if not (np.abs(slopes * u) < 1e100).all():
            raise ValueError(f"{name} has no finite sensitivity at these values.")
    reach = np.maximum(2, stdtrit([each.dof for each in budget.components], 0.975)) * u
    linear = is_linear(partial(_model, budget), np.zeros(len(u)), theta, reach).tolist()
    combined = [
        combine(budget.components, slopes, budget.correlation, _behind(budget, name))
        for name, slopes in zip(names, theta, strict=True)
    ]
    uc = np.array([each.u or math.nan for each in combined])
    between = (theta * u) @ budget.correlation @ (theta * u).T / np.outer(uc, uc)
    results = {}
    for row, (measurand, trials) in enumerate(zip(budget.measurands, _trials(budget), strict=True)):
        value, own = float(values[row]), combined[row]
        k = measurand.k or coverage_factor(measurand.probability or math.nan, own.dof)
        results[measurand.name] = Evaluated(
            formula=budget.formulas[measurand.name].text,
            unit=measurand.unit.text,
            value=value,
            u=own.u,
            dof=own.dof,
            k=k,
            probability=measurand.probability,
            U=k * own.u,
            linear=linear[row],
            components=own.components,
            correlation_share=own.correlation_share,
            correlations={
                name: r
                for name, r in zip(names, between[row].tolist(), strict=True)
                if name != measurand.name
            },
            monte_carlo=_compare(trials, value, own),
            conformity=_conformity(measurand, value, k * own.u, None if linear[row] else trials),
        )
    return results


def _behind(budget: Budget, result: str) -> set[str]:
    """Every input and result that it rests on."""
    names = {result}
    for name, formula in reversed(list(budget.formulas.items())):
        names |= set(formula.names) if name in names else set()
    return names


def _model(budget: Budget, errors: Numbers) -> Numbers:
    """From a row of errors for each component to a row for each result, each in its own unit."""
    inputs = {name: np.asarray(each.value) for name, each in budget.inputs.items()}
    for component, error in zip(budget.components, errors, strict=True):
        name = component.input
        inputs[name] = inputs[name] + error * budget.inputs[name].unit.factor
    values = evaluate(budget.formulas, inputs)
    rows = ((values[each.name] - each.unit.offset) / each.unit.factor for each in budget.measurands)
    return np.array([np.broadcast_to(row, errors.shape[1:]) for row in rows])


def _trials(budget: Budget) -> list[Coverage]:
    """A normal component with a finite ν is drawn as Student's t (JCGM 101, 6.4.9).

    Correlated ones share their χ², which makes theirs the multivariate t.
    """
    rng = np.random.default_rng(_SEED)
    errors = [Distribution(each.distribution, each.u) for each in budget.components]
    students: dict[tuple[int, float], list[int]] = {}
    for row, group in enumerate(groups_of(budget.correlation).tolist()):
        if (each := budget.components[row]).distribution == "normal" and each.dof < math.inf:
            students.setdefault((group, each.dof), []).append(row)

    def trial(count: int) -> Floats:
        drawn = draw(errors, rng, count, budget.correlation)
        for (_, dof), rows in students.items():
            drawn[rows] *= np.sqrt(dof / rng.chisquare(dof, count))
        return np.asarray(_model(budget, drawn), np.float64)

    return run_trials(trial, len(errors))


def _compare(trials: Coverage, value: float, own: Combined) -> MonteCarlo:
    """At ν itself: rounding it down is a margin, and no fault of the linear law."""
    reach = float(stdtrit(own.dof, 0.975)) * own.u
    linear = (value - reach, value + reach, tolerance(own.u))
    found = (trials.mean, trials.u, trials.low, trials.high, trials.undefined)
    return MonteCarlo(*found, *linear, trials.bears_out(value, own.u, reach))


def _conformity(
    measurand: Measurand, value: float, expanded: float, trials: Coverage | None
) -> Conformity | None:
    """`trials` are of a result that is not linear, where U alone is no guard."""
    if (allowed := measurand.tolerance) is None:
        return None
    error = value - measurand.nominal
    ok = within(abs(error) + measurand.guarded * expanded, allowed)
    if trials:
        ends = np.array([trials.low, trials.high])
        expanded = float(np.max([expanded, *np.abs(ends - value)]))
        is_inside = within(np.abs(ends - measurand.nominal).max(), allowed)
        ok &= not measurand.guarded or (is_inside and trials.undefined <= MOST_UNDEFINED)
    ratio = allowed / expanded if expanded else math.inf
    decision: Decision = "guarded" if measurand.guarded else "simple"
    return Conformity(measurand.nominal, error, allowed, ratio, decision, ok)
