"""Whether sensitivities describe a model over the range in which its inputs are in doubt.

A test for θ = 0 would not do: a measured x is never exactly 0, and x² is no more linear beside it.
"""

from collections.abc import Callable
from functools import cache
from hashlib import shake_128

import numpy as np

from acquisition.frames import Flags, Floats
from config.formula import Numbers
from monitors.metrology.propagation import weighted

# Joined by root sum of squares, a part this large would add 5 % to the uncertainty.
_MOST_NEGLECTED = 1 / 3
_ROUNDING = 1e-12
_TOGETHER = 32  # patterns of signs


def is_linear(model: Callable[[Floats], Numbers], x: Floats, theta: Floats, reach: Floats) -> Flags:
    """For each result: it stays defined, and near its tangent, within ± `reach` of the inputs.

    `model` turns a row an input into a row a result. Inputs move one at a time, which shows
    curves and kinks, and then all together, which shows products such as x·y at 0.
    """
    moving = np.flatnonzero(reach > 0)
    count = len(moving)
    steps = np.zeros((len(x), _pattern(count).shape[1]))
    steps[moving] = reach[moving, None] * _pattern(count)
    with np.errstate(all="ignore"):
        probed = model(x[:, None] + steps)
        value = probed[:, :1]
        squares = (probed - value - theta[:, moving] @ steps[moving]) ** 2
        up, down, together = np.split(squares[:, 1:], [count, 2 * count], axis=1)
        neglected = np.sqrt(np.maximum(np.maximum(up, down).sum(axis=1), together.mean(axis=1)))
        linear = np.sqrt((weighted(theta[:, moving], reach[moving]) ** 2).sum(axis=1))
        holds: Flags = neglected <= _MOST_NEGLECTED * linear + _ROUNDING * np.abs(value[:, 0])
    return holds & np.isfinite(theta).all(axis=1)


@cache
def _pattern(count: int) -> Floats:
    """Columns of steps: none; each input up; each down; then all together, and the mirror of that.

    The signs are a hash's bits, the same on every machine. In a regular design, such as
    Hadamard's, a·b - c·d cancels in every column.
    """
    bits = np.frombuffer(shake_128(b"signs").digest(count * _TOGETHER // 8), np.uint8)
    alone, together = np.eye(count), 2.0 * np.unpackbits(bits).reshape(count, _TOGETHER) - 1
    return np.hstack([np.zeros((count, 1)), alone, -alone, together, -together])
