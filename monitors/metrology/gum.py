"""The uncertainty of a window's mean by the GUM (JCGM 100), with frames and biases correlated."""

from dataclasses import dataclass

import numpy as np

from acquisition.frames import Floats
from monitors.metrology.correlation import effective_count
from monitors.metrology.propagation import t95, weighted


@dataclass(frozen=True, slots=True)
class GumFigures:
    """An entry a result. `s` and `b` are the random and the systematic part of `u`."""

    n_eff: Floats
    s: Floats
    b: Floats
    u: Floats
    dof: Floats
    u95: Floats


def deviations(frames: Floats) -> Floats:
    """(n/ni) · (xi − mean xi) for each column of frames, and 0 for a missing frame."""
    present = ~np.isnan(frames)
    counts = np.maximum(present.sum(axis=0), 1)
    offsets = np.where(present, frames - np.fmin.reduce(frames, axis=0, initial=np.inf), 0.0)
    return np.where(present, (offsets - offsets.sum(axis=0) / counts) * len(frames) / counts, 0.0)


def random_part(theta: Floats, frames: Floats) -> tuple[Floats, Floats]:
    """Each result's n_eff and s, from its own linearised series: that carries every covariance."""
    z = theta @ deviations(frames).T
    n_eff = effective_count(z)
    with np.errstate(invalid="ignore"):
        return n_eff, np.sqrt((z * z).sum(axis=1) / (len(frames) * (n_eff - 1)))


def systematic_part(theta: Floats, own: Floats, shared: Floats) -> Floats:
    """b, from 95 % limits: each parameter's `own`, and a row of `shared` for each common source."""
    alone = (weighted(theta, own) ** 2).sum(axis=1)
    together = (weighted(theta[:, None], shared).sum(axis=2) ** 2).sum(axis=1)
    b: Floats = np.sqrt(alone + together) / 2
    return b


def combine(n_eff: Floats, s: Floats, b: Floats) -> GumFigures:
    u = np.hypot(s, b)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        dof = np.where(s == 0, np.inf, (n_eff - 1) * (u / s) ** 4)
    return GumFigures(np.where(np.isnan(u), np.nan, n_eff), s, b, u, dof, t95(dof) * u)
