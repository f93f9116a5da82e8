"""The standard atmosphere (ISO 2533), by geopotential altitude."""

import math
from functools import cache

_G_OVER_R = 9.80665 / 287.05287  # K/m
_SEA_LEVEL = (101_325.0, 288.15)  # Pa, K
_LAYERS = ((11_000, -0.0065), (20_000, 0.0), (32_000, 0.001), (47_000, 0.0028))  # top m, K/m


@cache
def standard_atmosphere(altitude: float) -> tuple[float, float]:
    """Ambient pressure in Pa and temperature in K, at an altitude in metres."""
    pressure, temperature = _SEA_LEVEL
    base = 0.0
    for top, lapse in _LAYERS:
        climb = min(altitude, top) - base
        if lapse:
            pressure *= (1 + lapse * climb / temperature) ** (-_G_OVER_R / lapse)
        else:
            pressure *= math.exp(-_G_OVER_R * climb / temperature)
        temperature += lapse * climb
        if altitude <= top:
            break
        base = top
    return pressure, temperature
