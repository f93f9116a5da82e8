"""What each engine model takes and gives. Its formulas are in `monitors.models`."""

from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Model:
    """`parameters` maps names to SI units, `results` to the units they are reported in."""

    name: str
    parameters: Mapping[str, str]
    absolute: frozenset[str]
    results: Mapping[str, str]


ALTITUDE_CELL = Model(
    name="altitude-cell",
    parameters={
        **dict.fromkeys(("p_ref", "dp_t0", "dp_s0", "dp_s1", "dp_s1b", "dp_s2", "dp_sch"), "Pa"),
        **dict.fromkeys(("T_t1", "T_wall", "T_area"), "K"),
        **dict.fromkeys(("A_0", "A_1", "A_1b", "A_2", "A_9"), "m^2"),
        **dict.fromkeys(("F_m", "F_delta"), "N"),
        **dict.fromkeys(("zeta", "gamma"), "1"),
        "W_f": "kg/s",
        "expansion": "1/K",
        "R": "J/(kg*K)",
    },
    absolute=frozenset({"p_ref", "T_t1", "T_wall", "T_area"}),
    results={
        "Wa1": "kg/s",
        "Wac": "kg/s",
        "Fg": "N",
        "Fnc": "N",
        "Wfc": "kg/h",
        "SFC": "kg/(daN*h)",
    },
)

MODELS = {ALTITUDE_CELL.name: ALTITUDE_CELL}
