"""A thrust stand's stiffness and sensitivity."""

import math
from dataclasses import dataclass
from itertools import takewhile

import numpy as np

from acquisition.frames import Floats
from config.laboratory.calibration import Trial
from monitors.laboratory.fit import fit_polynomial

_SHOWN = 0.5  # of the change that a load should make; less may be noise


@dataclass(frozen=True, slots=True)
class Stiffness:
    """In the standard's unit per mm."""

    value: float
    standard_error: float


@dataclass(frozen=True, slots=True)
class Sensitivity:
    """`least_shown` is NaN if the stand did not show even the largest added load."""

    load: float
    least_shown: float


def stiffness(displacement: Floats, force: Floats) -> Stiffness:
    """From the rows that have a displacement."""
    known = np.isfinite(displacement)
    displacement, force = displacement[known], force[known]
    if len(force) < 3:
        raise ValueError("a stiffness needs at least three displacements.")
    if not np.ptp(displacement):
        raise ValueError("the displacement never changes, so it gives no stiffness.")
    line = fit_polynomial(displacement, force, 1)
    return Stiffness(line.coefficients[1], line.standard_errors[1])


def sensitivity(trial: Trial, gain: float) -> Sensitivity:
    """The least added load that shows, as all larger ones do. `gain` is reading per load."""
    shown = takewhile(lambda step: step[1] / gain >= _SHOWN * step[0], reversed(trial.steps))
    return Sensitivity(trial.load, min((added for added, _ in shown), default=math.nan))
