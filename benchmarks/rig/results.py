"""Timing, the check that two sides agree, and results as rows of a Markdown table."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from statistics import median

import numpy as np
from numpy.typing import ArrayLike

HEADING = (
    "| Work | Peer | cellwatch | Peer's | Ratio | Target | Aim | Meets |\n"
    "| --- | --- | --- | --- | --- | --- | --- | --- |"
)


@dataclass(frozen=True, slots=True)
class Goal:
    """Bounds on the ratio of our figure to the peer's, or the peer's to ours if `inverse`.

    Whether more or less is better shows in which side of the target the aim lies.
    """

    target: float
    aim: float
    form: str
    inverse: bool = False

    def met_by(self, ratio: float) -> str:
        sign = np.sign(self.aim - self.target)
        if sign * ratio >= sign * self.aim:
            return "aim"
        return "target" if sign * ratio >= sign * self.target else "**neither**"


def times_faster(target: float, aim: float) -> Goal:
    return Goal(target, aim, "{:.3g} × as fast", inverse=True)


@dataclass(frozen=True, slots=True)
class Comparison:
    work: str
    peer: str
    ours: float
    theirs: float
    unit: str
    goal: Goal

    def __str__(self) -> str:
        goal = self.goal
        ratio = self.theirs / self.ours if goal.inverse else self.ours / self.theirs
        figures = (f"{float(f'{x:.3g}'):g} {self.unit}" for x in (self.ours, self.theirs))
        ratios = (goal.form.format(x) for x in (ratio, goal.target, goal.aim))
        return f"| {' | '.join([self.work, self.peer, *figures, *ratios, goal.met_by(ratio)])} |"


@dataclass(frozen=True, slots=True)
class Figure:
    what: str
    measured: str

    def __str__(self) -> str:
        return f"| {self.what} | {self.measured} |"


def milliseconds(work: Callable[[], object], calls: int = 1, rounds: int = 5) -> float:
    """By the wall clock, so that a peer gains from its threads: the median round's mean."""

    def one_round() -> float:
        began = time.perf_counter()
        for _ in range(calls):
            work()
        return 1000 * (time.perf_counter() - began) / calls

    return median(one_round() for _ in range(rounds))


def require_same(ours: ArrayLike, theirs: ArrayLike, rtol: float = 1e-9, atol: float = 0) -> None:
    mine, other = np.asarray(ours, np.float64), np.asarray(theirs, np.float64)
    if not np.isfinite(mine).any():
        raise AssertionError("there are no numbers to compare")
    np.testing.assert_allclose(mine, other, rtol, atol, strict=True)
