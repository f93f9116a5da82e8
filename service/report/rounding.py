"""Figures as a report states them: an uncertainty to two digits, its value to the same place.

A Decimal keeps its trailing zeros, and so its place. Halves go to even. An unknown is None.
"""

import math
from decimal import ROUND_HALF_EVEN, Context, Decimal

_CONTEXT = Context(prec=700, rounding=ROUND_HALF_EVEN)  # any float, to the place of any other
_FLOAT_DIGITS = 15
_PLAIN_DIGITS = 6
_POSITIONAL = range(-7, 12)  # the powers of ten that are written out


def uncertainty(figure: float | None) -> Decimal | None:
    return significant(figure, 2)


def to_place_of(value: float | None, its_uncertainty: float | None) -> Decimal | None:
    """With no uncertainty to go by, it is `plain`."""
    if not (stated := uncertainty(its_uncertainty)):
        return plain(value)
    return to_places(value, places_of(stated))


def significant(figure: float | None, digits: int) -> Decimal | None:
    if figure is None or not math.isfinite(figure):
        return None
    if figure == 0:
        return Decimal(0)
    rounded = Context(prec=digits, rounding=ROUND_HALF_EVEN).plus(_decimal(figure))
    return _quantized(rounded, digits - 1 - rounded.adjusted())


def to_places(figure: float | None, places: int) -> Decimal | None:
    if figure is None or not math.isfinite(figure):
        return None
    return _quantized(_decimal(figure), places)


def plain(figure: float | None, digits: int = _PLAIN_DIGITS) -> Decimal | None:
    """A figure that was given rather than measured, such as a limit: no trailing zeros."""
    rounded = significant(figure, digits)
    return rounded and rounded.normalize(_CONTEXT)


def places_of(figure: Decimal) -> int:
    """Negative for one that is rounded to tens or more."""
    return -int(figure.as_tuple().exponent)


def is_positional(figure: Decimal) -> bool:
    return not figure or figure.adjusted() in _POSITIONAL


def written(figure: Decimal) -> str:
    return format(figure, "f" if is_positional(figure) else "e").replace("-", "−")


def _decimal(figure: float) -> Decimal:
    """Without the binary tail, which would decide every half."""
    return Decimal(f"{figure:.{_FLOAT_DIGITS}g}")


def _quantized(figure: Decimal, places: int) -> Decimal:
    rounded = figure.quantize(Decimal(1).scaleb(-places), context=_CONTEXT)
    return rounded or rounded.copy_abs()
