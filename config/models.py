"""What each engine model takes and gives. Its formulas are in `monitors.models`."""

from collections.abc import Mapping, Set
from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Model:
    """`parameters` maps names to SI units, `results` to the units they are reported in.

    `needs` gives the parameters of each result, and `references` the parameter that each
    difference is measured from.
    """

    name: str
    parameters: Mapping[str, str]
    absolute: frozenset[str]
    references: Mapping[str, str]
    results: Mapping[str, str]
    needs: Mapping[str, Set[str]]


_DIFFERENCES = ("dp_t0", "dp_s0", "dp_s1", "dp_s1b", "dp_s2", "dp_sch")
_AIRFLOW = {"p_ref", "dp_t0", "dp_s0", "T_t1", "T_wall", "T_area", "expansion", "zeta", "A_0"}
_AIRFLOW |= {"gamma", "R"}
_INLET = _AIRFLOW | {"dp_s2", "A_2"}
_THRUST = _AIRFLOW | {"F_m", "F_delta", "dp_s1", "dp_s1b", "dp_sch", "A_1", "A_1b"}

ALTITUDE_CELL = Model(
    name="altitude-cell",
    parameters={
        **dict.fromkeys(("p_ref", *_DIFFERENCES), "Pa"),
        **dict.fromkeys(("T_t1", "T_wall", "T_area"), "K"),
        **dict.fromkeys(("A_0", "A_1", "A_1b", "A_2", "A_9"), "m^2"),
        **dict.fromkeys(("F_m", "F_delta"), "N"),
        **dict.fromkeys(("zeta", "gamma"), "1"),
        "W_f": "kg/s",
        "expansion": "1/K",
        "R": "J/(kg*K)",
    },
    absolute=frozenset({"p_ref", "T_t1", "T_wall", "T_area"}),
    references=dict.fromkeys(_DIFFERENCES, "p_ref"),
    results={
        "Wa1": "kg/s",
        "Wac": "kg/s",
        "Fg": "N",
        "Fnc": "N",
        "Wfc": "kg/h",
        "SFC": "kg/(daN*h)",
    },
    needs={
        "Wa1": _AIRFLOW,
        "Wac": _INLET,
        "Fg": _THRUST,
        "Fnc": _INLET | _THRUST | {"A_9"},
        "Wfc": _INLET | {"W_f"},
        "SFC": _INLET | _THRUST | {"A_9", "W_f"},
    },
)

MODELS = {ALTITUDE_CELL.name: ALTITUDE_CELL}
