"""A direct-connect altitude cell, in SI and in the symbols of docs/method.md.

Air passes the duct inlet (1), the flow section (0) and the engine face (2).
"""

from collections.abc import Iterator, Mapping
from functools import cache
from typing import NamedTuple

import numpy as np

from acquisition.frames import Flags
from config.catalogue import say
from config.cell import Point
from config.formula import Numbers
from config.models import ALTITUDE_CELL
from monitors.models.atmosphere import flight_condition
from monitors.models.gas import Gas

Parameters = Mapping[str, Numbers]


class Fault(NamedTuple):
    holds: Flags
    spoilt: tuple[str, ...]
    cause: str


def evaluate(x: Parameters, point: Point) -> dict[str, Numbers]:
    gas = Gas(x["gamma"], x["R"])
    wa1 = measured_airflow(x, gas)
    fg = gross_thrust(x, gas, wa1)

    p0c, t0c, ptc, ttc = flight_condition(point, gas.k)
    ptc_over_pt1 = ptc / inlet_pressure(x, gas, wa1)
    root_t_over_ttc = np.sqrt(x["T_t1"] / ttc)

    wac = wa1 * ptc_over_pt1 * root_t_over_ttc
    ram_drag = wac * point.mach * gas.speed_of_sound(t0c)
    fnc = ptc_over_pt1 * (fg + x["A_9"] * (x["p_ref"] + x["dp_sch"] - p0c)) - ram_drag
    wfc = x["W_f"] * ptc_over_pt1 / root_t_over_ttc
    return {"Wa1": wa1, "Wac": wac, "Fg": fg, "Fnc": fnc, "Wfc": wfc, "SFC": wfc / fnc}


def off_condition(x: Parameters, point: Point) -> tuple[Numbers, Numbers]:
    """How far the inlet is above the point's flight condition: pt1 in per cent, and T in K."""
    gas = Gas(x["gamma"], x["R"])
    _, _, ptc, ttc = flight_condition(point, gas.k)
    return 100 * (inlet_pressure(x, gas, measured_airflow(x, gas)) / ptc - 1), x["T_t1"] - ttc


def measured_airflow(x: Parameters, gas: Gas) -> Numbers:
    """Wa1 in kg/s, through a flow section that grows with its wall temperature."""
    pt0, ps0 = x["p_ref"] + x["dp_t0"], x["p_ref"] + x["dp_s0"]
    area = x["A_0"] * (1 + 2 * x["expansion"] * (x["T_wall"] - x["T_area"]))
    y0 = gas.y(gas.lambda_from_pi(ps0 / pt0))
    wa1: Numbers = x["zeta"] * gas.flow_constant * area * ps0 * y0 / np.sqrt(x["T_t1"])
    return wa1


def inlet_pressure(x: Parameters, gas: Gas, wa1: Numbers) -> Numbers:
    """pt1 in Pa: the total pressure that passes this airflow at the engine face's static."""
    ps2 = x["p_ref"] + x["dp_s2"]
    y2 = wa1 * np.sqrt(x["T_t1"]) / (gas.flow_constant * x["A_2"] * ps2)
    return ps2 / gas.pi(gas.lambda_from_y(y2))


def gross_thrust(x: Parameters, gas: Gas, wa1: Numbers) -> Numbers:
    """Fg in N: stand force, inlet momentum, and the pressure forces on the duct and its seal."""
    pt0, ps1 = x["p_ref"] + x["dp_t0"], x["p_ref"] + x["dp_s1"]
    v1 = gas.velocity(gas.lambda_from_pi(ps1 / pt0), x["T_t1"])
    duct = x["A_1"] * (x["dp_s1"] - x["dp_sch"])
    seal = x["A_1b"] * (x["dp_s1b"] - x["dp_sch"])
    fg: Numbers = x["F_m"] + wa1 * v1 + duct + seal + x["F_delta"]
    return fg


def faults(x: Parameters) -> Iterator[Fault]:
    """The ways in which the formulas do not hold, from real values of the parameters and Fnc.

    Complex arithmetic takes the root of a negative number quietly, so the domain is checked.
    """
    pt0, ps0, ps1, ps2 = (x["p_ref"] + x[name] for name in ("dp_t0", "dp_s0", "dp_s1", "dp_s2"))
    # A condition, the results that it spoils, and the cause.
    conditions = (
        ((x["gamma"] <= 1) | (x["R"] <= 0), _needing("gamma"), "gas"),
        (x["T_t1"] <= 0, _needing("T_t1"), "inlet_temperature"),
        ((x["A_0"] <= 0) | (x["zeta"] <= 0), _needing("A_0"), "flow_area"),
        (ps0 <= 0, _needing("dp_s0"), "flow_pressure"),
        (ps0 >= pt0, _needing("dp_s0"), "no_airflow"),
        (ps1 <= 0, _needing("dp_s1"), "duct_pressure"),
        (ps1 >= pt0, _needing("dp_s1"), "no_duct_airflow"),
        (ps2 <= 0, _needing("dp_s2"), "face_pressure"),
        (x["A_2"] <= 0, _needing("A_2"), "face_area"),
        (x["Fnc"] <= 0, ("SFC",), "no_thrust"),
    )
    if np.array([holds for holds, _, _ in conditions]).any():
        for holds, spoilt, cause in conditions:
            yield Fault(holds, spoilt, say(f"results.{cause}"))


@cache
def _needing(parameter: str) -> tuple[str, ...]:
    return tuple(name for name, needs in ALTITUDE_CELL.needs.items() if parameter in needs)
