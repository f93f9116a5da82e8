"""Figures against their limits, and what they add up to."""

from collections.abc import Iterable
from dataclasses import dataclass

from config.laboratory.heading import Heading


@dataclass(frozen=True, slots=True)
class Check:
    """A `figure` that could not be found is NaN, and fails. Some are `at` one level."""

    name: str
    figure: float
    limit: float
    unit: str
    ok: bool
    at: float | None = None

    @classmethod
    def at_most(
        cls, name: str, figure: float, limit: float, unit: str, at: float | None = None
    ) -> "Check":
        return cls(name, figure, limit, unit, within(figure, limit), at)

    @classmethod
    def at_least(cls, name: str, figure: float, limit: float, unit: str = "") -> "Check":
        return cls(name, figure, limit, unit, within(limit, figure))


def within(figure: float, limit: float) -> bool:
    """A figure that equals its limit on paper must not fail by a conversion's rounding."""
    return bool(figure <= limit * (1 + 1e-9))


def overall(heading: Heading, outcomes: Iterable[bool]) -> bool | None:
    """None if nothing was judged. A standard that was out of date fails the whole record."""
    if any(each.in_date is False for each in heading.standards):
        return False
    judged = list(outcomes)
    return all(judged) if judged else None
