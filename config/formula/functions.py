"""What a formula may call. Each holds for a complex step, and is NaN outside its real domain."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

Numbers = NDArray[np.inexact[Any]]  # float64 or complex128


@dataclass(frozen=True, slots=True)
class Function:
    """`operands` is 0 for two or more.

    By its `dimensions`, it takes and gives plain numbers, keeps its operands' common dimension,
    halves it, or takes a ratio of them.
    """

    apply: Callable[..., Numbers]
    operands: int = 1
    dimensions: Literal["plain", "same", "root", "ratio"] = "plain"


def within(domain: NDArray[np.bool_], value: Numbers) -> Numbers:
    """Complex arithmetic would quietly give a figure outside the domain."""
    return value if domain.all() else np.where(domain, value, value * np.nan)


def divide(a: Numbers, b: Numbers) -> Numbers:
    return within(b.real != 0, a / b)


def power(base: Numbers, exponent: Numbers) -> Numbers:
    # By way of |base|: the angle of a negative base, near π, would swallow the complex step.
    is_whole = exponent == np.round(exponent.real)
    sign = np.where((base.real < 0) & (exponent.real % 2 == 1), -1.0, 1.0)
    defined = np.where(base.real == 0, exponent.real >= 0, (base.real > 0) | is_whole)
    return within(defined & ~np.isnan(base + exponent), sign * _abs(base) ** exponent)


def _abs(x: Numbers) -> Numbers:
    return np.where(x.real < 0, -x, x)


def _atan2(y: Numbers, x: Numbers) -> Numbers:
    angle = np.arctan2(y.real, x.real)
    if np.iscomplexobj(x + y):
        angle = angle + 1j * ((x.real * y.imag - y.real * x.imag) / (x.real**2 + y.real**2))
    return within((x.real != 0) | (y.real != 0), angle)


def _extreme(beats: np.ufunc) -> Callable[..., Numbers]:
    def better(a: Numbers, b: Numbers) -> Numbers:
        return np.where(beats(a.real, b.real) | np.isnan(a), a, b)

    return lambda *operands: reduce(better, operands)


FUNCTIONS = {
    "sqrt": Function(lambda x: within(x.real >= 0, np.sqrt(x)), dimensions="root"),
    "abs": Function(_abs, dimensions="same"),
    "exp": Function(np.exp),
    "ln": Function(lambda x: within(x.real > 0, np.log(x))),
    "log10": Function(lambda x: within(x.real > 0, np.log10(x))),
    "sin": Function(np.sin),
    "cos": Function(np.cos),
    "tan": Function(np.tan),
    "asin": Function(lambda x: within(abs(x.real) <= 1, np.arcsin(x))),
    "acos": Function(lambda x: within(abs(x.real) <= 1, np.arccos(x))),
    "atan": Function(np.arctan),
    "sinh": Function(np.sinh),
    "cosh": Function(np.cosh),
    "tanh": Function(np.tanh),
    "atan2": Function(_atan2, 2, "ratio"),
    "min": Function(_extreme(np.less), 0, "same"),
    "max": Function(_extreme(np.greater), 0, "same"),
    "mean": Function(lambda *x: reduce(np.add, x) / len(x), 0, "same"),
    "hypot": Function(lambda *x: np.sqrt(reduce(np.add, (each * each for each in x))), 0, "same"),
}
OPERATORS: dict[str, Callable[..., Numbers]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": divide,
}
COMPARISONS = {"<": np.less, "<=": np.less_equal, ">": np.greater, ">=": np.greater_equal}
