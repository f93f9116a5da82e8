"""A direct-connect altitude cell, in SI and in the symbols of docs/method.md.

Air passes the duct inlet (1), the flow section (0) and the engine face (2).
"""

from collections.abc import Mapping

import numpy as np

from config.cell import Point
from monitors.metrology.propagation import Complexes
from monitors.models.atmosphere import standard_atmosphere
from monitors.models.gas import Gas

Parameters = Mapping[str, Complexes]

_AIRFLOW = {"p_ref", "dp_t0", "dp_s0", "T_t1", "T_wall", "T_area", "expansion", "zeta", "A_0"}
_AIRFLOW |= {"gamma", "R"}
_INLET = _AIRFLOW | {"dp_s2", "A_2"}
_THRUST = _AIRFLOW | {"F_m", "F_delta", "dp_s1", "dp_s1b", "dp_sch", "A_1", "A_1b"}
NEEDS = {
    "Wa1": _AIRFLOW,
    "Wac": _INLET,
    "Fg": _THRUST,
    "Fnc": _INLET | _THRUST | {"A_9"},
    "Wfc": _INLET | {"W_f"},
    "SFC": _INLET | _THRUST | {"A_9", "W_f"},
}


def evaluate(x: Parameters, point: Point) -> tuple[dict[str, Complexes], dict[str, str]]:
    """Every result, and the cause for each one whose formula does not hold at these values."""
    gas = Gas(x["gamma"], x["R"])
    wa1 = measured_airflow(x, gas)
    fg = gross_thrust(x, gas, wa1)

    p0c, t0c = standard_atmosphere(point.altitude)
    ram = 1 + (gas.k - 1) / 2 * point.mach**2
    ptc_over_pt1 = point.recovery * p0c * gas.pressure_ratio(ram) / inlet_pressure(x, gas, wa1)
    root_t_over_ttc = np.sqrt(x["T_t1"] / (t0c * ram))

    wac = wa1 * ptc_over_pt1 * root_t_over_ttc
    ram_drag = wac * point.mach * gas.speed_of_sound(t0c)
    fnc = ptc_over_pt1 * (fg + x["A_9"] * (x["p_ref"] + x["dp_sch"] - p0c)) - ram_drag
    wfc = x["W_f"] * ptc_over_pt1 / root_t_over_ttc
    results = {"Wa1": wa1, "Wac": wac, "Fg": fg, "Fnc": fnc, "Wfc": wfc, "SFC": wfc / fnc}
    return results, _undefined({name: value[0].real for name, value in x.items()}, fnc[0].real)


def measured_airflow(x: Parameters, gas: Gas) -> Complexes:
    """Wa1 in kg/s, through a flow section that grows with its wall temperature."""
    pt0, ps0 = x["p_ref"] + x["dp_t0"], x["p_ref"] + x["dp_s0"]
    area = x["A_0"] * (1 + 2 * x["expansion"] * (x["T_wall"] - x["T_area"]))
    y0 = gas.y(gas.lambda_from_pi(ps0 / pt0))
    return x["zeta"] * gas.flow_constant * area * ps0 * y0 / np.sqrt(x["T_t1"])


def inlet_pressure(x: Parameters, gas: Gas, wa1: Complexes) -> Complexes:
    """pt1 in Pa: the total pressure that passes this airflow at the engine face's static."""
    ps2 = x["p_ref"] + x["dp_s2"]
    y2 = wa1 * np.sqrt(x["T_t1"]) / (gas.flow_constant * x["A_2"] * ps2)
    return ps2 / gas.pi(gas.lambda_from_y(y2))


def gross_thrust(x: Parameters, gas: Gas, wa1: Complexes) -> Complexes:
    """Fg in N: stand force, inlet momentum, and the pressure forces on the duct and its seal."""
    pt0, ps1 = x["p_ref"] + x["dp_t0"], x["p_ref"] + x["dp_s1"]
    v1 = gas.velocity(gas.lambda_from_pi(ps1 / pt0), x["T_t1"])
    duct = x["A_1"] * (x["dp_s1"] - x["dp_sch"])
    seal = x["A_1b"] * (x["dp_s1b"] - x["dp_sch"])
    return x["F_m"] + wa1 * v1 + duct + seal + x["F_delta"]


def _undefined(x: Mapping[str, float], fnc: float) -> dict[str, str]:
    """Complex arithmetic takes the root of a negative number quietly, so the domain is checked."""
    pt0, ps0, ps1, ps2 = (x["p_ref"] + x[name] for name in ("dp_t0", "dp_s0", "dp_s1", "dp_s2"))
    # A condition, the parameter that every result it spoils needs, and the cause.
    faults = (
        (x["gamma"] <= 1 or x["R"] <= 0, "gamma", "gamma is not above 1, or R not above 0"),
        (x["T_t1"] <= 0, "T_t1", "the inlet temperature is not above absolute zero"),
        (x["A_0"] <= 0 or x["zeta"] <= 0, "A_0", "A_0 or zeta is not above zero"),
        (ps0 <= 0, "dp_s0", "static pressure at the flow section is not above zero"),
        (ps0 >= pt0, "dp_s0", "there is no airflow (ps0 is not below pt0)"),
        (ps1 <= 0, "dp_s1", "static pressure at the duct inlet is not above zero"),
        (ps1 >= pt0, "dp_s1", "there is no airflow at the duct inlet (ps1 is not below pt0)"),
        (ps2 <= 0, "dp_s2", "static pressure at the engine face is not above zero"),
        (x["A_2"] <= 0, "A_2", "A_2 is not above zero"),
    )
    causes: dict[str, str] = {}
    for holds, parameter, cause in faults:
        if holds:
            causes = {name: cause for name, needs in NEEDS.items() if parameter in needs} | causes
    if fnc <= 0:
        causes.setdefault("SFC", "net thrust is not above zero")
    return causes
