"""How far a quantity may vary: by a share of its reading, or by an amount in its own unit."""

from dataclasses import dataclass

from config.limits import parse_limit
from config.units import Unit, UnitError, parse_unit

_MINUTE = 60  # s


@dataclass(frozen=True, slots=True)
class Band:
    """`size` is in per cent of the reading if `is_percent`, and otherwise in the reading's unit.

    A share is taken from absolute zero, so that of a temperature is of kelvin.
    """

    size: float
    is_percent: bool

    def around(self, reading: float, unit: Unit) -> float:
        """Its size in `unit`, beside a reading in that unit."""
        if not self.is_percent:
            return self.size
        return self.size / 100 * abs(reading + unit.offset / unit.factor)


def parse_band(written: str | float, unit: Unit, what: str) -> Band:
    """Reads "0.2 %" or "25 rpm" for `what`, which is in `unit`. Raises ValueError if it cannot."""
    limit = parse_limit(written, unit, what)
    if limit.is_percent:
        return Band(limit.number, is_percent=True)
    is_own_unit = limit.unit.factor == unit.factor
    return Band(limit.number if is_own_unit else limit.difference / unit.factor, is_percent=False)


def parse_drift(written: str | float, unit: Unit, what: str) -> Band:
    """Reads "1 K/min" or "0.1 %/s", and gives the change that it allows in a minute."""
    change, slash, per = str(written).rpartition("/")
    try:
        period = parse_unit(per.strip()) if slash else None
    except UnitError:
        period = None
    if period is None or not period.measures("s"):
        example = f"1 {unit.text}/min" if unit.text else "1 -/min"
        raise ValueError(f'write a change over time, such as "{example}" or "0.1 %/min".')
    band = parse_band(change.strip(), unit, what)
    return Band(band.size * _MINUTE / period.factor, band.is_percent)
