"""A source as it is loaded."""

from dataclasses import dataclass
from fractions import Fraction

from config.address import Address


@dataclass(frozen=True, slots=True)
class Source:
    """`address` is None in a cell that only judges files."""

    name: str
    address: Address | None
    rate: Fraction
    timeout: float | None
    columns: tuple[int, ...]


def exact_rate(hertz: float) -> Fraction:
    """The ratio that a rate stands for: 0.1 is 1/10, not the nearest binary fraction."""
    return Fraction(hertz).limit_denominator(10_000)
