"""Student's t for whole degrees of freedom.

Importing SciPy would take a fifth of the time of `cellwatch check`. The tests hold this against it.
"""

import math
from functools import lru_cache
from statistics import NormalDist

# Fisher's expansion, t = z + Σ z · gk(z²) / ν^k: each gk's coefficients from z⁰ up, and divisor.
_EXPANSION = (
    ((1, 1), 4),
    ((3, 16, 5), 96),
    ((-15, 17, 19, 3), 384),
    ((-945, -1920, 1482, 776, 79), 92_160),
    ((17_955, -765, -1782, 930, 339, 27), 368_640),
)
_EXPANSION_HOLDS = 30  # ν over z², from which it is good to about 1e-12
_SETTLED = 1e-8  # each of Newton's steps squares the error


@lru_cache(maxsize=16_384)
def student_t(dof: float, tails: float) -> float:
    """The t that |T| exceeds with the chance `tails`. NaN below one degree of freedom."""
    if not dof >= 1:
        return math.nan
    z, terms = _expansion(tails)
    t = 0.0
    for term in reversed(terms):
        t = t / dof + term
    if dof >= _EXPANSION_HOLDS * z * z:
        return t
    # In the angle θ = atan(t / √ν), the chance is convex, with the slope −scale · cos^(ν−1) θ.
    scale = 2 * math.exp(math.lgamma((dof + 1) / 2) - math.lgamma(dof / 2)) / math.sqrt(math.pi)
    angle, step = math.atan(t / math.sqrt(dof)), math.inf
    while abs(step) > _SETTLED * math.cos(angle):
        step = (_beyond(angle, int(dof)) - tails) / (scale * math.cos(angle) ** (dof - 1))
        angle += step
    return math.sqrt(dof) * math.tan(angle)


@lru_cache
def _expansion(tails: float) -> tuple[float, list[float]]:
    """The normal quantile z, and the terms in 1, 1/ν, 1/ν² and so on."""
    z = -NormalDist().inv_cdf(tails / 2)
    sums = (sum(c * z ** (2 * k) for k, c in enumerate(g)) / divisor for g, divisor in _EXPANSION)
    return z, [z, *(z * each for each in sums)]


def _beyond(angle: float, dof: int) -> float:
    """The chance that |T| exceeds √ν · tan θ, which for a whole ν is a finite series in cos² θ."""
    sin, cos, is_odd = math.sin(angle), math.cos(angle), dof % 2
    total, term = 0.0, sin * cos**is_odd
    for k in range(1 + is_odd, dof, 2):
        total += term
        term *= cos * cos * k / (k + 1)
    return 1 - (2 / math.pi * (angle + total) if is_odd else total)
