"""The Monte Carlo check of a window's GUM figures. It takes seconds, so it is never live."""

import math

import numpy as np

from acquisition.frames import Flags, Floats
from monitors.assessment import Assessment
from monitors.estimates import Estimator
from monitors.metrology.correlation import effective_count
from monitors.metrology.gum import deviations
from monitors.metrology.montecarlo import TRIALS, Coverage, mixing, run_trials, tolerance
from monitors.models.measurement import Measurement
from monitors.records import Record

_NO_TRIALS = Coverage(math.nan, math.nan, math.nan, math.nan, math.nan)


def monte_carlo(assessment: Assessment, seed: int = 0, trials: int = TRIALS) -> Record:
    """For each result, in its unit: the 95 % interval, and whether it bears out value ± U95."""
    checks, results = assessment.results, {}
    for row, result in enumerate(assessment.cell.results):
        value, u, u95 = (float(each[row]) for each in (checks.value, checks.gum.u, checks.gum.u95))
        can_try = checks.fed[row] and math.isfinite(value)
        found = _simulate(assessment, row, seed, trials) if can_try else _NO_TRIALS
        figures = {
            "value": value,
            "mean": found.mean,
            "u": found.u,
            "low": found.low,
            "high": found.high,
            "undefined_share": found.undefined,
            "linear_low": value - u95,
            "linear_high": value + u95,
            "tolerance": tolerance(u),
        }
        results[result.name] = {
            "unit": result.unit.text,
            **{key: figure if math.isfinite(figure) else None for key, figure in figures.items()},
            "agrees": found.bears_out(value, u, u95) if can_try else None,
            "reason": checks.causes.get(result.name) if math.isnan(u95) or not can_try else None,
        }
    return {"seed": seed, "trials": trials, "results": results}


def _simulate(assessment: Assessment, row: int, seed: int, trials: int) -> Coverage:
    """Bias limits are normal at 95 %. The window's means are one multivariate t."""
    cell, estimates = assessment.cell, assessment.results.parameters
    result, estimator = cell.results[row], Estimator(cell)
    behind = cell.behind([result.name])
    used = np.array([each.name in behind for each in cell.parameters]) & ~np.isnan(estimates.value)
    own, shared = estimator.bias_sources(estimates.value)
    systematic = np.hstack([np.diag(own[used]), shared[:, used].T]) / 2
    random, dof = _random_part(assessment, row, used, estimator.measured)
    measurement = Measurement(cell, assessment.point, [result.name])
    rng = np.random.default_rng([seed, row])

    def trial(count: int) -> Floats:
        inputs = np.repeat(estimates.inputs[:, None], count, axis=1)
        inputs[used] += systematic @ rng.standard_normal((systematic.shape[1], count))
        normal = random @ rng.standard_normal((len(random), count))
        inputs[used & estimator.measured] += normal * np.sqrt(dof / rng.chisquare(dof, count))
        return (measurement(inputs) - result.unit.offset) / result.unit.factor

    return run_trials(trial, len(cell.parameters), trials)[0]


def _random_part(
    assessment: Assessment, row: int, used: Flags, measured: Flags
) -> tuple[Floats, float]:
    """The mixing of the used parameters' means, and their degrees of freedom."""
    checks = assessment.results
    frames = checks.parameters.frames
    if frames is None or not used[measured].any():
        return np.zeros((0, 0)), 1.0
    series = deviations(frames[:, used[measured]]).T
    n_eff = checks.gum.n_eff[row]
    if np.isnan(n_eff):  # with no tangent, the least of its parameters' counts serves
        n_eff = effective_count(series).min()
    return mixing(series @ series.T / (len(frames) * (n_eff - 1))), float(n_eff - 1)
