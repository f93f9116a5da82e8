"""A channel's calibration, from its pairs of standard and reading."""

import math
from collections.abc import Iterator
from dataclasses import astuple, dataclass, replace

import numpy as np

from acquisition.frames import Floats
from config.laboratory.calibration import Calibration
from config.sources.conversions import Polynomial, Segments
from monitors.laboratory.angles import surveyed_angles
from monitors.laboratory.calibrated import Calibrated, Level, Limits
from monitors.laboratory.checks import Check
from monitors.laboratory.fit import Fit, converted, fit_polynomial, fit_segments, invert
from monitors.laboratory.levels import Levels
from monitors.laboratory.limits import Errors, joined
from monitors.laboratory.stand import sensitivity, stiffness


@dataclass(frozen=True, slots=True)
class _Stated:
    """What the file states, with an entry a level. `standards` is their root sum of squares."""

    elements: dict[str, Floats]
    standards: Floats
    tolerance: Floats

    @classmethod
    def at(cls, job: Calibration, x: Floats, span: float) -> "_Stated":
        squares = (each.at(x, span) ** 2 for each in job.accuracies if each)
        return cls(
            {name: each.at(x, span) for name, each in job.elements.items()},
            np.sqrt(sum(squares, np.zeros_like(x))),
            job.tolerance.at(x, span) if job.tolerance else np.full_like(x, np.nan),
        )

    @property
    def others(self) -> Floats:
        return np.array([self.standards, *self.elements.values()])


def calibrate(job: Calibration) -> Calibrated:
    pairs, circle = job.pairs, None
    x, y = pairs.standard, pairs.reading
    if x.ndim > 1:
        radians, circle = surveyed_angles(x, job.axis)
        x = radians / pairs.unit.factor
    levels = Levels.of(x, pairs.direction, job.level_width)
    fit = _fit(job, x, y, len(levels.counts))
    low, high = float(x.min()), float(x.max())
    span, conversion = high - low, invert(fit, low, high)
    gain = float(np.diff(fit.at(np.array([low, high])))[0]) / span
    misses, scale = (converted(conversion, y) - x, abs(gain)) if job.adjust else (y - x, 1.0)
    errors = Errors.of(levels, misses, fit.residual_sd / scale, fit.dof)
    found = Errors.of(levels, y - x, fit.residual_sd, fit.dof)
    stated = _Stated.at(job, levels.means(x), span)
    is_comparable = pairs.reading_unit == pairs.unit.text
    columns = (
        *(levels.means(x), levels.counts, levels.means(y), errors.mean),
        *(levels.one_way(misses, 1), levels.one_way(misses, -1), levels.deviations(misses)),
        *errors.expanded(levels.counts, stated.standards, job.resolution / scale),
        stated.tolerance,
    )
    result = Calibrated(
        channel=job.channel,
        unit=pairs.unit.text,
        reading_unit=pairs.reading_unit,
        n=len(x),
        range=(low, high),
        fit=fit,
        conversion=_as_written(conversion) if job.adjust else None,
        full_scale_output=abs(gain) * span,
        characteristics_pct=_characteristics(levels, 100 * (y - fit.at(x)) / (abs(gain) * span)),
        as_found=found.parts(span) if is_comparable else None,
        limits=_limits(job, errors, stated, span),
        levels=list(map(Level, *(column.tolist() for column in columns))),
        circle=circle,
        stiffness=None if pairs.displacement is None else stiffness(pairs.displacement, x),
        sensitivity=[sensitivity(trial, gain) for trial in job.trials],
        checks=[],
    )
    return replace(result, checks=list(_checks(job, result, errors, stated)))


def _fit(job: Calibration, x: Floats, y: Floats, levels: int) -> Fit:
    terms = len(job.breaks) + 2 if job.fit == "segments" else job.degree + 1
    if levels <= terms:  # the curve would pass through every level, and show no error
        raise ValueError(
            f"a fit of {terms} coefficients needs at least {terms + 1} levels of the standard, "
            f"and the table has {levels}."
        )
    if not np.ptp(y):
        raise ValueError("every reading is the same, so the channel does not follow the standard.")
    if job.fit == "segments":
        return fit_segments(x, y, job.breaks, job.predict)
    return fit_polynomial(x, y, job.degree, job.predict)


def _as_written(conversion: Polynomial | Segments) -> dict[str, object]:
    """As an entry of a cell file's `[conversions]`."""
    if isinstance(conversion, Segments):
        points = zip(conversion.raw, conversion.readings, strict=True)
        return {"kind": "segments", "points": list(map(list, points))}
    return {"kind": "polynomial", "coefficients": list(conversion.coefficients)}


def _characteristics(levels: Levels, residuals: Floats) -> dict[str, float]:
    loop = np.abs(levels.one_way(residuals, 1) - levels.one_way(residuals, -1))
    # One level seen both ways is only the return between two rising strokes.
    is_loop = np.count_nonzero(~np.isnan(loop)) > 1
    return {
        "linearity": float(np.abs(levels.means(residuals)).max()),
        "hysteresis": float(np.nanmax(loop)) if is_loop else math.nan,
        "repeatability": levels.largest_range(residuals),
        "basic_error": float(np.abs(residuals).max()),
    }


def _limits(job: Calibration, errors: Errors, stated: _Stated, span: float) -> Limits:
    parts, others = errors.parts(span), stated.others.max(axis=1).tolist()
    total = joined(job.combine, parts.systematic, others, parts.random, float(errors.s.max()))
    return Limits(  # type: ignore[misc]
        *astuple(parts),
        elements=dict(zip(stated.elements, others[1:], strict=True)),
        standards=others[0],
        combine=job.combine,
        bias_limit=joined(job.combine, parts.systematic, others),
        total_limit=total,
        total_limit_pct=100 * total / span,
    )


def _checks(
    job: Calibration, result: Calibrated, errors: Errors, stated: _Stated
) -> Iterator[Check]:
    if job.tolerance:
        yield _tolerance(job, result, errors, stated)
    if job.tolerance and (known := stated.standards > 0).any():
        ratio = float((stated.tolerance[known] / stated.standards[known]).min())
        yield Check.at_least("standard_ratio", ratio, job.least_ratio)
    for name, most in job.most_pct.items():
        yield Check.at_most(name, result.characteristics_pct[name], most, "%")
    if job.most_sensitivity:
        span = result.range[1] - result.range[0]
        for each in result.sensitivity:
            most = float(job.most_sensitivity.at(np.array([each.load]), span)[0])
            yield Check.at_most("sensitivity", each.least_shown, most, result.unit, at=each.load)
    if job.least_points:
        yield Check.at_least("points", result.n, job.least_points)


def _tolerance(job: Calibration, result: Calibrated, errors: Errors, stated: _Stated) -> Check:
    """One that varies is held against each level's own limit, and the worst level is given."""
    allowed = stated.tolerance.tolist()
    if min(allowed) == max(allowed):
        return Check.at_most("tolerance", result.limits.total_limit, allowed[0], result.unit)
    columns = (np.abs(errors.mean), stated.others.T, errors.random, errors.s)
    totals = [
        joined(job.combine, *level) for level in zip(*(c.tolist() for c in columns), strict=True)
    ]
    worst = max(range(len(totals)), key=lambda n: totals[n] / (allowed[n] or 1e-300))
    level = result.levels[worst].standard
    return Check.at_most("tolerance", totals[worst], allowed[worst], result.unit, at=level)
