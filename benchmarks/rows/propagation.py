"""Values, sensitivities, S and B of the six results, against libraries of uncertain numbers.

A peer evaluates the model once, with its own functions, and S and B come from its sensitivities.
"""

from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import GTC
import numpy as np
import uncertainties
from uncertainties import umath

from acquisition.frames import Floats
from benchmarks.rig.cells import POINT, reference_plant
from benchmarks.rig.results import Comparison, milliseconds, require_same, times_faster
from config.cell import Point
from monitors.judge import Judge
from monitors.metrology.propagation import complex_steps, sensitivities, squared_terms
from monitors.models.atmosphere import standard_atmosphere
from monitors.models.measurement import Measurement

Figures = tuple[Floats, Floats, Floats, Floats]  # values, θ, S, B


def model(x: Mapping[str, Any], point: Point, sqrt: Callable[[Any], Any]) -> list[Any]:
    """The altitude cell of docs/method.md, as one would write it for scalars."""
    k, r, tt1 = x["gamma"], x["R"], x["T_t1"]
    a, c, e = (k - 1) / (k + 1), ((k + 1) / 2) ** (1 / (k - 1)), k / (k - 1)
    flow, root_t = sqrt(k / r * (2 / (k + 1)) ** (1 / a)), sqrt(tt1)
    pt0, ps0, ps1, ps2 = (x["p_ref"] + x[n] for n in ("dp_t0", "dp_s0", "dp_s1", "dp_s2"))
    lam0, lam1 = (sqrt((1 - (ps / pt0) ** (1 / e)) / a) for ps in (ps0, ps1))
    area = x["A_0"] * (1 + 2 * x["expansion"] * (x["T_wall"] - x["T_area"]))
    wa1 = x["zeta"] * flow * area * ps0 * c * lam0 / (1 - a * lam0**2) / root_t
    fg = x["F_m"] + wa1 * lam1 * sqrt(2 * k / (k + 1) * r * tt1) + x["F_delta"]
    fg += x["A_1"] * (x["dp_s1"] - x["dp_sch"]) + x["A_1b"] * (x["dp_s1b"] - x["dp_sch"])
    y2 = wa1 * root_t / (flow * x["A_2"] * ps2)
    lam2 = 2 * y2 / (c + sqrt(c**2 + 4 * a * y2**2))
    (p0c, t0c), ram = standard_atmosphere(point.altitude), 1 + (k - 1) / 2 * point.mach**2
    pressures = point.recovery * p0c * ram**e * (1 - a * lam2**2) ** e / ps2
    temperatures = sqrt(tt1 / (t0c * ram))
    wac, wfc = wa1 * pressures * temperatures, x["W_f"] * pressures / temperatures
    fnc = pressures * (fg + x["A_9"] * (x["p_ref"] + x["dp_sch"] - p0c))
    fnc -= wac * point.mach * sqrt(k * r * t0c)
    return [wa1, wac, fg, fnc, wfc, wfc / fnc]


def measure(folder: Path) -> Iterator[Comparison]:
    plant = reference_plant(folder)
    cell, point, judge = plant.cell, plant.cell.points[POINT], Judge(plant.cell)
    judge.apply(plant.frames(cell.window.length))
    given, measurement = (
        judge.assess().results.parameters,
        Measurement(cell, point, [*cell.result_units]),
    )
    values = {p.name: x for p, x in zip(cell.parameters, given.value.tolist(), strict=True)}

    def ours() -> Figures:
        stepped = measurement(complex_steps(given.inputs))
        theta = sensitivities(stepped)
        _, (s, b) = squared_terms(theta, np.array([given.s, given.bias]))
        return stepped[:, 0].real, theta, s, b

    def combined(results: list[float], rows: list[list[float]]) -> Figures:
        theta = np.array(rows)
        squares = theta * theta
        return (
            np.array(results),
            theta,
            np.sqrt(squares @ given.s**2),
            np.sqrt(squares @ given.bias**2),
        )

    def with_uncertainties() -> Figures:
        x = {name: uncertainties.ufloat(value, 1) for name, value in values.items()}
        results = model(x, point, umath.sqrt)
        slopes = [y.derivatives for y in results]
        rows = [[each.get(xi, 0) for xi in x.values()] for each in slopes]
        return combined([y.nominal_value for y in results], rows)

    def with_gtc() -> Figures:
        x = {name: GTC.ureal(value, 1) for name, value in values.items()}
        results = model(x, point, GTC.sqrt)
        rows = [[y.sensitivity(xi) for xi in x.values()] for y in results]
        return combined([y.x for y in results], rows)

    for name, other, goal in (
        ("uncertainties", with_uncertainties, times_faster(3, 10)),
        ("GTC", with_gtc, times_faster(5, 15)),
    ):
        for mine, theirs in zip(ours(), other(), strict=True):
            require_same(mine, theirs, atol=1e-13)  # some terms cancel
        times = milliseconds(ours, 1000), milliseconds(other, 200)
        yield Comparison("Values, θ, S and B of six results", name, *times, "ms", goal)
