import math

import pytest
from scipy.optimize import brentq

from config.load import EXAMPLES, load_cell
from monitors.baseline import BaselineRecorder
from monitors.level2 import Level2
from service.simulate import Simulation, simulate_frames
from simulators.engine import Engine
from tests.monitors.judging import record_of
from tests.support.cells import reasons_of

CELLS = {path.parent.name: load_cell(path) for path in EXAMPLES.glob("*/cell.toml")}


def simulated(example, point, scenario):
    cell = CELLS[example]

    def frames(scenario):
        rig = Simulation(scenario, point, 0, 0, None).rig(cell, 0)
        return simulate_frames(rig, cell.window.seconds + 1)

    recorder = BaselineRecorder(len(cell.channels))
    for batch in frames("preload"):
        recorder.add(batch)
    first, *others = frames(scenario)
    return record_of(cell, first, recorder.finish("preload"), *others, point=point)


def predicted(example, point):
    cell = CELLS[example]
    values = cell.points[point].predicted
    results = Level2(cell, cell.points[point]).predict(values, dict.fromkeys(values, 0), 300)
    return dict(zip(results.names, results.value, strict=True))


@pytest.mark.parametrize(
    ("example", "point"),
    [(example, point) for example in ("turbojet", "nozzle-rig") for point in CELLS[example].points],
)
def test_a_simulated_example_is_valid_and_within_its_error_limits(example, point):
    record = simulated(example, point, "steady")
    assert record["headline"] == "Both levels pass."
    for name, truth in predicted(example, point).items():
        result = record["results"][name]
        assert result["value"] == pytest.approx(truth, abs=result["error_limit"])


def test_the_turbojet_misses_its_limits_at_low_power():
    assert ("level2", "Fnc") in reasons_of(simulated("turbojet", "maximum", "low-power"))


def test_the_turbojets_fuel_and_airflow_by_hand():
    """In SI and Mach numbers, with the vapour pressure at 72 °F from steam tables."""
    p, t, vapour = 14.55 * 6894.757, (72 + 459.67) / 1.8, 0.55 * 2681
    molar_mass = 28.965 - (28.965 - 18.015) * vapour / p
    r, k = 8314.46 / molar_mass, 1.3989
    mach = brentq(lambda m: (1 + (k - 1) / 2 * m * m) ** (-k / (k - 1)) - (1 - 0.95 / 14.55), 0, 1)
    static_t = t / (1 + (k - 1) / 2 * mach**2)
    flux = p * (1 - 0.95 / 14.55) / (r * static_t) * mach * math.sqrt(k * r * static_t)
    found = predicted("turbojet", "maximum")
    assert found["Wa"] * 0.45359237 == pytest.approx(0.99 * 78.54 * 0.0254**2 * flux, rel=2e-4)
    fuel, dry = 2.35 * 60 * 6.75 * (1 - 18 * 5.3e-4), 14.55 / 14.696 * math.sqrt(t / 288.15)
    assert found["Wfc"] / (fuel / dry) == pytest.approx(0.995, abs=0.001)


@pytest.mark.parametrize("point", CELLS["altitude"].points)
def test_the_altitude_cells_predictions_are_its_engines(point):
    cell = CELLS["altitude"]
    truth = Engine(cell, cell.points[point]).truth(1)
    assert predicted("altitude", point)["Fnc"] == pytest.approx(truth.results["Fnc"], rel=2e-3)
