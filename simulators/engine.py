"""A turbofan in a direct-connect cell, worked forwards from its true flows to what probes feel.

It is written in Mach numbers and solved numerically, where the monitor inverts λ functions in
closed form, so that agreement between the two means something.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from config.cell import Cell, Point

# Serve for a parameter that the cell measures, or does not have.
_DEFAULTS = {
    "p_ref": 96_200.0,
    "zeta": 0.995,
    "A_0": 0.6433,
    "A_1": 0.6433,
    "A_1b": 0.058,
    "A_2": 0.64,
    "A_9": 0.3,
    "F_delta": 60.0,
    "expansion": 1.66e-5,
    "T_area": 288.0,
    "gamma": 1.4,
    "R": 287.0,
}
_RATED_MACH = 0.5  # in the duct's narrowest section, at full power
_SPECIFIC_THRUST = 600.0  # N per kg/s
_SFC = 0.76 / 36_000  # kg/(N·s)
# The plant never holds a point exactly, which gives the corrections something to correct.
_INLET_PRESSURE_RATIO, _INLET_WARMING, _CELL_PRESSURE_RATIO = 0.99, 0.6, 1.004


@dataclass(frozen=True, slots=True)
class Truth:
    """In SI, under the altitude-cell model's names."""

    parameters: dict[str, float]
    results: dict[str, float]


def ambient(altitude: float) -> tuple[float, float]:
    """Standard pressure and temperature, by integrating the hydrostatic equation."""
    heights = np.linspace(0, altitude, 20_001)
    temperatures = np.interp(
        heights, [-5e3, 11e3, 20e3, 32e3, 47e3], [320.65, 216.65, 216.65, 228.65, 270.65]
    )
    scale_heights = np.trapezoid(9.80665 / (287.05287 * temperatures), heights)
    return 101_325 * math.exp(-scale_heights), float(temperatures[-1])


class Engine:
    def __init__(self, cell: Cell, point: Point | None) -> None:
        modelled = cell.model.parameters if cell.model else {}
        given = {each.name: each.value for each in cell.parameters if each.value is not None}
        self._fixed = _DEFAULTS | {name: value for name, value in given.items() if name in modelled}
        self._k, self._r = self._fixed["gamma"], self._fixed["R"]
        point = point or Point("", altitude=0, mach=0, recovery=1, limits_pct={})
        self.point = point
        self._p_ambient, t_ambient = ambient(point.altitude)
        self._flight_speed = point.mach * math.sqrt(self._k * self._r * t_ambient)
        self._t_ram = t_ambient * self._heating(point.mach)
        self._p_ram = point.recovery * self._p_ambient / self._expansion(point.mach)
        narrowest = min(self._fixed[area] for area in ("A_0", "A_1", "A_2"))
        self._rated_airflow = narrowest * self._mass_flux(_RATED_MACH, self._p_ram, self._t_ram)
        self.size = narrowest / _DEFAULTS["A_2"]

    def truth(self, power: float, pressure: float = 1, temperature: float = 1) -> Truth:
        """`power` is corrected airflow as a share of its rated value; 0 is the engine off.

        `pressure` and `temperature` are the inlet's, as shares of what the plant usually holds.
        """
        x = self._fixed
        wac = power * self._rated_airflow
        fnc = wac * _SPECIFIC_THRUST * (0.75 + 0.25 * power)
        wfc = fnc * _SFC

        t_inlet = x.get("T_t1", (self._t_ram + _INLET_WARMING) * temperature)
        t_wall = x.get("T_wall", t_inlet + 3)
        p_cell = self._p_ambient * _CELL_PRESSURE_RATIO
        if "dp_sch" in x:
            p_cell = x["p_ref"] + x["dp_sch"]
        delta, root_theta = _INLET_PRESSURE_RATIO * pressure, math.sqrt(t_inlet / self._t_ram)
        airflow, fuel_flow = wac * delta / root_theta, wfc * delta * root_theta
        gross = delta * (fnc + wac * self._flight_speed) - x["A_9"] * (p_cell - self._p_ambient)

        pt_face = delta * self._p_ram
        pt_duct = pt_face * (1 + 0.003 * power**2)
        throat = x["zeta"] * x["A_0"] * (1 + 2 * x["expansion"] * (t_wall - x["T_area"]))
        mach_0 = self._mach(airflow / throat, pt_duct, t_inlet)
        mach_1 = self._mach(airflow / x["A_1"], pt_duct, t_inlet)
        mach_2 = self._mach(airflow / x["A_2"], pt_face, t_inlet)
        ps_inlet = pt_duct * self._expansion(mach_1)
        p_seal = ps_inlet + 0.7 * (pt_duct - ps_inlet)
        speed = mach_1 * math.sqrt(self._k * self._r * t_inlet / self._heating(mach_1))
        # The stand feels what is left of the thrust after the air pushes back on the duct.
        push_back = airflow * speed + x["A_1"] * (ps_inlet - p_cell) + x["A_1b"] * (p_seal - p_cell)
        pressures = {
            "dp_t0": pt_duct,
            "dp_s0": pt_duct * self._expansion(mach_0),
            "dp_s1": ps_inlet,
            "dp_s1b": p_seal,
            "dp_s2": pt_face * self._expansion(mach_2),
            "dp_sch": p_cell,
        }
        parameters = x | {name: pressure - x["p_ref"] for name, pressure in pressures.items()}
        parameters |= {"T_t1": t_inlet, "T_wall": t_wall, "W_f": fuel_flow}
        parameters["F_m"] = gross - push_back - x["F_delta"]
        results = {"Wa1": airflow, "Wac": wac, "Fg": gross, "Fnc": fnc, "Wfc": wfc, "SFC": _SFC}
        return Truth(parameters, results)

    def _heating(self, mach: float) -> float:
        """Total over static temperature."""
        return 1 + (self._k - 1) / 2 * mach * mach

    def _expansion(self, mach: float) -> float:
        """Static over total pressure."""
        return math.pow(self._heating(mach), -self._k / (self._k - 1))

    def _mass_flux(self, mach: float, p_total: float, t_total: float) -> float:
        """Density times velocity, in kg/(s·m²)."""
        t_static = t_total / self._heating(mach)
        density = p_total * self._expansion(mach) / (self._r * t_static)
        return density * mach * math.sqrt(self._k * self._r * t_static)

    def _mach(self, flux: float, p_total: float, t_total: float) -> float:
        return brentq(lambda mach: self._mass_flux(mach, p_total, t_total) - flux, 0, 1, xtol=1e-14)
