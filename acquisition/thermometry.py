"""Reference functions of thermocouples (ITS-90, NIST Monograph 175) and platinum (IEC 60751)."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.polynomial.polynomial import polyval

from acquisition.frames import Floats
from config.sources.conversions import ThermocoupleType

# For each range: its ends in °C, and the coefficients of the EMF in mV, lowest power first.
# fmt: off
_EMF: dict[ThermocoupleType, list[tuple[float, float, list[float]]]] = {
    "K": [
        (-270, 0, [
            0.0, 0.039450128025, 2.3622373598e-05, -3.2858906784e-07, -4.9904828777e-09,
            -6.7509059173e-11, -5.7410327428e-13, -3.1088872894e-15, -1.0451609365e-17,
            -1.9889266878e-20, -1.6322697486e-23,
        ]),
        (0, 1372, [
            -0.017600413686, 0.038921204975, 1.8558770032e-05, -9.9457592874e-08, 3.1840945719e-10,
            -5.6072844889e-13, 5.6075059059e-16, -3.2020720003e-19, 9.7151147152e-23,
            -1.2104721275e-26,
        ]),
    ],
    "T": [
        (-270, 0, [
            0.0, 0.038748106364, 4.4194434347e-05, 1.1844323105e-07, 2.0032973554e-08,
            9.0138019559e-10, 2.2651156593e-11, 3.6071154205e-13, 3.8493939883e-15,
            2.8213521925e-17, 1.4251594779e-19, 4.8768662286e-22, 1.079553927e-24, 1.3945027062e-27,
            7.9795153927e-31,
        ]),
        (0, 400, [
            0.0, 0.038748106364, 3.329222788e-05, 2.0618243404e-07, -2.1882256846e-09,
            1.0996880928e-11, -3.0815758772e-14, 4.547913529e-17, -2.7512901673e-20,
        ]),
    ],
    "E": [
        (-270, 0, [
            0.0, 0.058665508708, 4.5410977124e-05, -7.7998048686e-07, -2.5800160843e-08,
            -5.9452583057e-10, -9.3214058667e-12, -1.0287605534e-13, -8.0370123621e-16,
            -4.3979497391e-18, -1.6414776355e-20, -3.9673619516e-23, -5.5827328721e-26,
            -3.4657842013e-29,
        ]),
        (0, 1000, [
            0.0, 0.05866550871, 4.5032275582e-05, 2.8908407212e-08, -3.3056896652e-10,
            6.502440327e-13, -1.9197495504e-16, -1.2536600497e-18, 2.1489217569e-21,
            -1.4388041782e-24, 3.5960899481e-28,
        ]),
    ],
    "S": [
        (-50, 1064.18, [
            0.0, 0.00540313308631, 1.2593428974e-05, -2.32477968689e-08, 3.22028823036e-11,
            -3.31465196389e-14, 2.55744251786e-17, -1.25068871393e-20, 2.71443176145e-24,
        ]),
        (1064.18, 1664.5, [
            1.32900444085, 0.00334509311344, 6.54805192818e-06, -1.64856259209e-09,
            1.29989605174e-14,
        ]),
        (1664.5, 1768.1, [
            146.628232636, -0.258430516752, 0.000163693574641, -3.30439046987e-08,
            -9.43223690612e-15,
        ]),
    ],
}
# fmt: on
_K_BUMP = (0.1185976, -1.183432e-4, 126.9686)  # a0 · exp(a1 · (t − a2)²), added above 0 °C
_A, _B, _C = 3.9083e-3, -5.775e-7, -4.183e-12
_PLATINUM_RANGE = (-200, 850)  # °C

_STEP = 0.1  # °C between the points of a curve
_EMF_ROUNDING, _RATIO_ROUNDING = 0.0005, 0.00005  # tables print 1 µV, and 0.01 Ω of 100


@dataclass(frozen=True, slots=True)
class Curve:
    """A reference function, tabulated so finely that it can be read both ways. NaN beyond it.

    The standard's own inverse polynomials err by up to 0.06 °C and stop at −200 °C; this does not.
    """

    celsius: Floats
    signal: Floats

    def signal_at(self, celsius: Floats) -> Floats:
        signal: Floats = np.interp(celsius, self.celsius, self.signal, left=np.nan, right=np.nan)
        return signal

    def celsius_at(self, signal: Floats) -> Floats:
        celsius: Floats = np.interp(signal, self.signal, self.celsius, left=np.nan, right=np.nan)
        return celsius


@cache
def thermocouple_curve(letter: ThermocoupleType) -> Curve:
    """EMF in mV, with the cold junction at 0 °C."""
    ranges = _EMF[letter]
    celsius = _steps(ranges[0][0], ranges[-1][1])
    emf = np.select(
        [celsius <= highest for _, highest, _ in ranges],
        [polyval(celsius, coefficients) for _, _, coefficients in ranges],
    )
    if letter == "K":
        a0, a1, a2 = _K_BUMP
        emf += np.where(celsius > 0, a0 * np.exp(a1 * (celsius - a2) ** 2), 0)
    return _with_margin(celsius, emf.astype(float), _EMF_ROUNDING)


@cache
def platinum_curve() -> Curve:
    """R / R0, by Callendar and Van Dusen."""
    t = _steps(*_PLATINUM_RANGE)
    ratio = 1 + _A * t + _B * t**2 + np.where(t < 0, _C * (t - 100) * t**3, 0)
    return _with_margin(t, ratio, _RATIO_ROUNDING)


def _steps(lowest: float, highest: float) -> Floats:
    return np.linspace(lowest, highest, round((highest - lowest) / _STEP) + 1)


def _with_margin(celsius: Floats, signal: Floats, margin: float) -> Curve:
    """Carries the ends on by the rounding of the printed tables, whose last entries lie outside."""
    below = margin * _STEP / (signal[1] - signal[0])
    above = margin * _STEP / (signal[-1] - signal[-2])
    return Curve(
        np.r_[celsius[0] - below, celsius, celsius[-1] + above],
        np.r_[signal[0] - margin, signal, signal[-1] + margin],
    )
