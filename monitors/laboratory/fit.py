"""Least squares of the reading on the standard, and the conversion that undoes the fit."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Polynomial as Series
from numpy.polynomial.polynomial import polyval, polyvander

from acquisition.frames import Floats
from config.laboratory.record import REACH, Curve, FitKind
from config.sources.conversions import Polynomial, Segments

_MOST_INVERSE_TERMS = 10
_INVERSE_ERROR = 1e-7  # of the span


@dataclass(frozen=True, slots=True)
class Prediction:
    """The fitted reading at a level, and the standard uncertainty that the fit leaves in it."""

    standard: float
    reading: float
    u: float


@dataclass(frozen=True, slots=True)
class Fit(Curve):
    standard_errors: tuple[float, ...]
    correlation: list[list[float]]
    residual_sd: float
    dof: int
    predictions: tuple[Prediction, ...]


def fit_polynomial(x: Floats, y: Floats, degree: int, predict: Sequence[float] = ()) -> Fit:
    """Solved with x scaled to ±1, where the powers are far from parallel."""
    scaled = Series.identity(domain=[x.min(), x.max()]).mapparms()
    powers = [(Series(scaled) ** n).coef for n in range(degree + 1)]
    to_powers = np.array([np.pad(each, (0, degree + 1 - len(each))) for each in powers]).T
    kind: FitKind = "line" if degree == 1 else "polynomial"
    return _solve(
        kind, (), lambda at: polyvander(polyval(at, scaled), degree), to_powers, x, y, predict
    )


def fit_segments(
    x: Floats, y: Floats, breaks: Sequence[float], predict: Sequence[float] = ()
) -> Fit:
    """Straight lines that meet at the `breaks`."""
    low, high = float(x.min()), float(x.max())
    if not all(low < each < high for each in breaks) or not all(low <= p <= high for p in predict):
        raise ValueError(f"breaks and predictions should lie between {low:g} and {high:g}.")
    knots = (low, *breaks, high)
    hats = np.eye(len(knots))

    def basis(at: Floats) -> Floats:
        return np.column_stack([np.interp(at, knots, hat) for hat in hats])

    return _solve("segments", knots, basis, hats, x, y, predict)


def invert(fit: Fit, low: float, high: float) -> Polynomial | Segments:
    """From the reading to the standard. A polynomial's is the shortest that follows it closely."""
    x = np.union1d(np.linspace(low, high, 401), fit.knots)
    y = fit.at(x)
    steps = np.diff(y) * np.sign(y[-1] - y[0])
    if (steps < -1e-12 * np.ptp(y)).any() or np.ptp(y) <= 1e-6 * fit.residual_sd:
        raise ValueError(
            "the fitted readings do not rise or fall all the way, so none tells its level."
        )
    if fit.knots:
        knots, readings = np.array(fit.knots), np.array(fit.coefficients)
        for end, inner, reach in ((0, 1, -REACH), (-1, -2, REACH)):
            slope = (readings[inner] - readings[end]) / (knots[inner] - knots[end])
            knots[end] += reach * (high - low)
            readings[end] += reach * (high - low) * slope
        order = np.argsort(readings)
        return Segments(tuple(readings[order].tolist()), tuple(knots[order].tolist()))
    tried = []
    for degree in range(len(fit.coefficients) - 1, _MOST_INVERSE_TERMS):
        terms = Series.fit(y, x, degree).convert().coef.astype(np.float64)
        tried.append((float(np.abs(polyval(y, terms) - x).max()), terms.tolist()))
        if tried[-1][0] <= _INVERSE_ERROR * (high - low):
            break
    return Polynomial(tuple(min(tried)[1]))


def converted(conversion: Polynomial | Segments, raw: Floats) -> Floats:
    if isinstance(conversion, Segments):
        return np.interp(raw, conversion.raw, conversion.readings)
    return np.asarray(polyval(raw, conversion.coefficients), np.float64)


def _solve(
    kind: FitKind,
    knots: tuple[float, ...],
    basis: Callable[[Floats], Floats],
    to_coefficients: Floats,
    x: Floats,
    y: Floats,
    predict: Sequence[float],
) -> Fit:
    design = basis(x)
    left, sizes, right = np.linalg.svd(design, full_matrices=False)
    dof = len(x) - design.shape[1]
    if dof < 1 or sizes[-1] < 1e-8 * sizes[0]:
        raise ValueError("the levels are too few, or too close together, to fix this fit.")
    root = right.T / sizes  # of the covariance, for residuals of unit deviation
    solution = root @ (left.T @ y)
    residual_sd = float(np.linalg.norm(y - design @ solution) / np.sqrt(dof))
    spread = to_coefficients @ root
    errors = np.linalg.norm(spread, axis=1)
    rows = basis(np.array(predict, np.float64))
    uncertainties = residual_sd * np.linalg.norm(rows @ root, axis=1)
    return Fit(
        kind=kind,
        coefficients=tuple((to_coefficients @ solution).tolist()),
        knots=knots,
        standard_errors=tuple((residual_sd * errors).tolist()),
        correlation=(spread @ spread.T / np.outer(errors, errors)).tolist(),
        residual_sd=residual_sd,
        dof=dof,
        predictions=tuple(
            map(Prediction, predict, (rows @ solution).tolist(), uncertainties.tolist())
        ),
    )
