"""A stored calibration record: the part of `calibrate --json` that others rely on."""

import datetime
from dataclasses import dataclass
from typing import Annotated, Literal

import msgspec
import numpy as np
from numpy.polynomial.polynomial import polyval
from numpy.typing import NDArray

from config.errors import InputError
from config.text import TextFile

FORMAT, VERSION = "cellwatch-calibration", 1
REACH = 0.05  # of the span: how far a record holds beyond its ends, where noise carries a reading

FitKind = Literal["line", "polynomial", "segments"]
_Size = Annotated[float, msgspec.Meta(ge=0, lt=1e100)]


@dataclass(frozen=True, slots=True)
class Curve:
    """The reading as a function of the standard.

    `coefficients` are a polynomial's, lowest power first, or the readings at the `knots`.
    """

    kind: FitKind
    coefficients: tuple[float, ...]
    knots: tuple[float, ...]

    def at(self, standard: NDArray[np.float64]) -> NDArray[np.float64]:
        if self.knots:
            return np.interp(standard, self.knots, self.coefficients)
        return np.asarray(polyval(standard, self.coefficients), np.float64)


class _Stamp(msgspec.Struct):
    format: str = ""
    version: int = 0


class StoredHeading(msgspec.Struct, frozen=True):
    id: str
    laboratory: str
    date: datetime.date
    due: datetime.date


class StoredLimits(msgspec.Struct, frozen=True):
    bias_limit: _Size
    total_limit: _Size


class StoredRecord(msgspec.Struct, frozen=True):
    """`conversion` has the keys of a cell file's, and is None for a channel left as found."""

    channel: str
    unit: str
    reading_unit: str
    range: tuple[float, float]
    fit: Curve
    conversion: dict[str, object] | None
    limits: StoredLimits
    ok: bool | None
    heading: StoredHeading = msgspec.field(name="record")

    @property
    def reach(self) -> tuple[float, float]:
        """The readings between which its limits hold."""
        low, high = self.range
        return low - REACH * (high - low), high + REACH * (high - low)


def parse_record(file: TextFile) -> StoredRecord:
    try:
        stamp = msgspec.json.decode(file.text, type=_Stamp)
    except (msgspec.DecodeError, RecursionError) as error:
        if f'"{FORMAT}"' in file.text:
            raise _damaged(file, error) from None
        stamp = _Stamp()
    if stamp.format != FORMAT:
        cause = "this is not a calibration record. `cellwatch calibrate --record` writes one."
        raise InputError.at(file.name, None, cause)
    if stamp.version != VERSION:
        cause = f"this record has format {stamp.version}, and this cellwatch reads {VERSION}."
        raise InputError.at(file.name, None, cause)
    try:
        record = msgspec.json.decode(file.text, type=StoredRecord)
    except msgspec.DecodeError as error:
        raise _damaged(file, error) from None
    fit, (low, high) = record.fit, record.range
    sizes_agree = len(fit.knots) in (0, len(fit.coefficients)) and len(fit.coefficients) > 1
    if not (low < high and sizes_agree and np.ptp(fit.at(np.array([low, high])))):
        raise _damaged(file, "its fit is no curve")
    return record


def _damaged(file: TextFile, cause: object) -> InputError:
    advice = "Write it again with `cellwatch calibrate --record`."
    return InputError.at(file.name, None, f"the record is damaged: {cause}. {advice}")
