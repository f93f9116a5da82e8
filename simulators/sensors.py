"""The raw numbers that sensors give for readings: each conversion, backwards."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.polynomial import Polynomial as Series

from acquisition.conversion import ZERO_CELSIUS
from acquisition.frames import Floats
from acquisition.thermometry import platinum_curve, thermocouple_curve
from config.channel import Channel
from config.sources.conversions import Conversion, Platinum, Polynomial, Segments

_OVERLOAD = 1e37  # and beyond: an instrument's sentinel, which no sensor has touched
_NEWTON_STEPS = 12


class Sensors:
    """Raises ValueError if a conversion cannot give its channel's `typical` reading."""

    def __init__(
        self, channels: Sequence[Channel], conversions: Mapping[str, Conversion], typical: Floats
    ) -> None:
        self._channels = channels
        self._place_of = {channel.name: place for place, channel in enumerate(channels)}
        self._conversions = {self._place_of[name]: each for name, each in conversions.items()}
        self._typical_raw = {
            place: _nearest_root(each, typical[place])
            for place, each in self._conversions.items()
            if isinstance(each, Polynomial)
        }
        for place in np.flatnonzero(np.isnan(self.raw(typical[None])[0])).tolist():
            channel = channels[place]
            raise ValueError(
                f"{channel.name} is simulated at {typical[place]:.5g} {channel.unit.text}, which "
                "its conversion cannot give. Set a min and max for it, and for any cold junction."
            )

    def raw(self, readings: Floats) -> Floats:
        raw = readings.copy()
        with np.errstate(all="ignore"):
            for place, conversion in self._conversions.items():
                raw[:, place] = self._sense(readings, place, conversion)
        return np.where(np.abs(readings) > _OVERLOAD, readings, raw)

    def _sense(self, readings: Floats, place: int, conversion: Conversion) -> Floats:
        if isinstance(conversion, Polynomial):
            return _solve(conversion, readings[:, place], self._typical_raw[place])
        if isinstance(conversion, Segments):
            known, raw = np.array(sorted(zip(conversion.readings, conversion.raw, strict=True))).T
            between: Floats = np.interp(readings[:, place], known, raw, left=np.nan, right=np.nan)
            return between
        celsius = self._celsius(readings, place)
        if isinstance(conversion, Platinum):
            return conversion.r0 * platinum_curve().signal_at(celsius)
        junction = conversion.cold_junction
        if isinstance(junction, str):
            cold = self._celsius(readings, self._place_of[junction])
        else:
            cold = np.array([junction])
        curve = thermocouple_curve(conversion.type)
        return (curve.signal_at(celsius) - curve.signal_at(cold)) / conversion.millivolts

    def _celsius(self, readings: Floats, place: int) -> Floats:
        unit = self._channels[place].unit
        return readings[:, place] * unit.factor + unit.offset - ZERO_CELSIUS


def _nearest_root(polynomial: Polynomial, reading: float) -> float:
    roots = (Series(polynomial.coefficients) - reading).roots()
    return float(min(roots[np.isreal(roots)].real, key=abs, default=np.nan))


def _solve(polynomial: Polynomial, readings: Floats, start: float) -> Floats:
    series = Series(polynomial.coefficients)
    slope, raw = series.deriv(), np.full_like(readings, start)
    for _ in range(_NEWTON_STEPS if series.degree() > 1 else 1):
        raw -= (series(raw) - readings) / slope(raw)
    return np.where(np.isclose(series(raw), readings), raw, np.nan)
