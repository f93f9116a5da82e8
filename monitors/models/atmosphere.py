"""The standard atmosphere (ISO 2533), by geopotential altitude, and flight through it."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from config.cell import Point
from config.formula import Numbers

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


class FlightCondition(NamedTuple):
    """p0c, T0c, ptc and Ttc, in Pa and K."""

    ambient_pressure: Numbers
    ambient_temperature: Numbers
    inlet_pressure: Numbers
    inlet_temperature: Numbers


def flight_condition(point: Point | None, k: Numbers | float) -> FlightCondition:
    """For a ratio of specific heats k. With no point, at rest at sea level."""
    altitude, mach, recovery = (point.altitude, point.mach, point.recovery) if point else (0, 0, 1)
    p0c, t0c = map(np.asarray, standard_atmosphere(altitude))
    ram = 1 + (k - 1) / 2 * mach**2
    return FlightCondition(p0c, t0c, recovery * p0c * np.power(ram, k / (k - 1)), t0c * ram)
