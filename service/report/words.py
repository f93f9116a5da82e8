"""Labels and small entries that both reports use."""

from collections.abc import Sequence
from datetime import UTC, datetime, timedelta

from config.catalogue import Phrase, say
from config.cell import Cell, Point
from service.report.document import UNKNOWN, Entry, Mark, Tone, text_of

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_TONES: dict[bool | None, Tone] = {True: "good", False: "bad", None: "unknown"}
_VERDICTS = {"valid": True, "invalid": False}
_SYMBOLS = {"degC": "°C", "degF": "°F", "degR": "°R", "^2": "²", "^3": "³", "*": "·"}


def label(key: str, /, **fields: object) -> Phrase:
    return say(f"report.{key}", **fields)


def heads(keys: str) -> list[str]:
    """Of a table's columns, with spaces between the keys."""
    return [label(key) for key in keys.split()]


def outcome(ok: bool | None, good: str = "passes", bad: str = "fails") -> Mark:
    return Mark(label("unknown" if ok is None else good if ok else bad), _TONES[ok])


def all_of(outcomes: Sequence[bool | None]) -> bool | None:
    """A failure outweighs an unknown, and an unknown any number of passes."""
    return False if False in outcomes else None if None in outcomes else True


def verdict_mark(verdict: str | None) -> Mark:
    word = verdict or "incomplete"
    return Mark(label(word), _TONES[_VERDICTS.get(word)])


def symbol(unit: str) -> str:
    for typed, printed in _SYMBOLS.items():
        unit = unit.replace(typed, printed)
    return unit


def quantity(figure: Entry, unit: str) -> str:
    return UNKNOWN if figure is None else f"{text_of(figure, 'en')} {symbol(unit)}".strip()


def moment(seconds: float | None) -> str | None:
    """In UTC."""
    return None if seconds is None else f"{_EPOCH + timedelta(seconds=seconds):%Y-%m-%d %H:%M:%S}"


def condition(cell: Cell, point: Point) -> str:
    """Its name, with its altitude and Mach number where the model has them."""
    if cell.model is None:
        return point.name
    altitude, mach = quantity(float(point.altitude), "m"), quantity(float(point.mach), "")
    return label("condition", point=point.name, altitude=altitude, mach=mach)


def points_in_order(cell: Cell) -> list[Point]:
    """The calibration point, at rest at sea level, comes first."""
    return sorted(cell.points.values(), key=lambda point: bool(point.altitude or point.mach))
