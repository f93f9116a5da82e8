"""Numbers as people and instruments write them."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

# Instruments send ±9.9e37 and 9.91e37 for overload and no reading; float32 rounds them a little.
SENTINEL_FLOOR = 9.89e37

MISSING_WORDS = frozenset(
    {"", "-", "--", "---", "----", "n/a", "na", "n.a.", "null", "none", "<na>", "nat"}
    | {"#n/a", "#div/0!", "#value!", "#num!", "#ref!", "#name?", "#null!", "#nv", "#wert!"}
    | {
        sign + word
        for sign in ("", "+", "-")
        for words in (
            ("nan", "nan(ind)", "inf", "infinity", "∞", "1.#inf", "1.#ind", "1.#qnan"),
            ("over", "under", "overload", "overrange", "overflow", "ovld", "ol", "open", "burnout"),
        )
        for word in words
    }
)

_PLAIN = re.compile(r"[+-]?(?=[.,]?\d)\d*(?:(?P<decimal>[.,])\d*)?(?:[eE][+-]?\d+)?")
_GROUPED = re.compile(
    r"[+-]?[1-9]\d{0,2}(?P<group>[.,' ])\d{3}(?:(?P=group)\d{3})*"
    r"(?:(?!(?P=group))(?P<decimal>[.,])\d*)?"
)
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}(?P<mark>[.,])\d{3}")
_FEWEST_TO_COMPARE = 20
_OTHER = {".": ",", ",": "."}
_ALL_ONES = str.maketrans("23456789", "11111111")
_TYPOGRAPHY = str.maketrans({"\u2212": "-", "\u2013": "-", "\u2019": "'"})


class AmbiguousNumberError(ValueError):
    pass


@dataclass(frozen=True, slots=True)
class Notation:
    """What the mark means in a number such as 1,234 or 1.234. Any other speaks for itself."""

    decimal: str | None = "."
    thousands: str | None = None

    @classmethod
    def with_decimal(cls, mark: str) -> "Notation":
        return cls(mark, _OTHER[mark])

    def parse(self, text: str) -> float:
        text = _plain_characters(text)
        if either := _EITHER.fullmatch(text):
            if either["mark"] == self.thousands:
                return float(text.replace(either["mark"], ""))
            if either["mark"] != self.decimal:
                raise AmbiguousNumberError(text)
        elif grouped := _GROUPED.fullmatch(text):
            text = text.replace(grouped["group"], "")
        elif not _PLAIN.fullmatch(text):
            raise ValueError(text)
        return float(text.replace(",", "."))


def is_number(text: str) -> bool:
    text = _plain_characters(text)
    return bool(_PLAIN.fullmatch(text) or _GROUPED.fullmatch(text))


def is_among(values: NDArray[np.floating], marks: Sequence[float]) -> NDArray[np.bool_]:
    """To float32's precision, which a sentinel may have passed through."""
    if not marks:
        return np.zeros(values.shape, np.bool_)
    with np.errstate(over="ignore"):
        return np.isin(values.astype(np.float32), np.array(marks).astype(np.float32))


def is_stump(text: str, others: Sequence[str]) -> bool:
    """Whether a number lacks digits that all the others of its column have."""
    if re.fullmatch(r"[+-]|.*\d(?:[.,]|[eE][+-]?)", text):
        return not any(other.endswith(text[-1]) for other in others)
    if len(others) < _FEWEST_TO_COMPARE:
        return False
    (whole, rest), *lengths = (_part_lengths(each) for each in (text, *others))
    fewest_whole, fewest_rest = map(min, zip(*lengths, strict=True))
    return rest < fewest_rest or (not rest and whole < fewest_whole)


def _part_lengths(text: str) -> tuple[int, int]:
    whole = re.split(r"[.,]", text.lstrip("+-"))[0]
    return len(whole), len(text.lstrip("+-")) - len(whole)


def spell(number: float) -> str:
    """Exactly, and so that no notation takes the point for a thousands separator."""
    text = repr(number) if math.isfinite(number) else "nan"
    return f"{text}0" if _EITHER.fullmatch(text) else text


def find_notations(columns: Sequence[Iterable[str]], separator: str) -> list[Notation]:
    """A column goes by the marks that its own numbers prove, and failing that by the file's."""
    proofs = [set(filter(None, map(_proven_decimal, _patterns(cells)))) for cells in columns]
    overall = set().union(*proofs)
    if not overall and separator == ";":  # as those write whose point parts thousands
        fallback = Notation(None)
    elif "," not in overall:
        fallback = Notation(".", "," if separator == "," else None)
    else:
        fallback = Notation(None if "." in overall else ",")
    by_count = {0: fallback, 2: Notation(None)}
    return [by_count.get(len(marks)) or Notation.with_decimal(min(marks)) for marks in proofs]


def _patterns(cells: Iterable[str]) -> set[str]:
    """Far fewer than the cells, with the same marks: of a digit, only a leading zero matters."""
    return set("\0".join(cells).translate(_ALL_ONES).split("\0"))


def _proven_decimal(text: str) -> str | None:
    text = _plain_characters(text)
    if _EITHER.fullmatch(text):
        return None
    if plain := _PLAIN.fullmatch(text):
        return plain["decimal"]
    grouped = _GROUPED.fullmatch(text)
    return (grouped["decimal"] or _OTHER.get(grouped["group"])) if grouped else None


def _plain_characters(text: str) -> str:
    if text.isascii() or any(unicodedata.category(each) == "No" for each in text):  # 10² is not 102
        return text
    return unicodedata.normalize("NFKC", text).translate(_TYPOGRAPHY)
