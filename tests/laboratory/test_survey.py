"""Mass flux follows (y/δ)^(1/7) in a layer of thickness δ, so the flow is known in closed form."""

import tomllib

import numpy as np
import pytest

from config.errors import InputError
from tests.laboratory.support import SURVEYS, figures, write, write_table
from tests.support.cells import edited, reference_with

RADIUS, STATIC, TOTAL_TEMPERATURE, MACH = 0.45, 85_000.0, 290.0, 0.5
FLUX = STATIC * MACH * (1.4 / 287 / TOTAL_TEMPERATURE * (1 + 0.2 * MACH**2)) ** 0.5  # kg/(m²·s)
IDEAL = FLUX * np.pi * RADIUS**2


def total_pressure(from_wall, layer):
    """By way of the Mach number, where the product uses λ."""
    square = np.minimum(1, from_wall / layer) ** (2 / 7) * MACH**2 * (1 + 0.2 * MACH**2)
    return (STATIC * (0.5 + 0.5 * np.sqrt(1 + 0.8 * square)) ** 3.5).tolist()


def open_share(layer):
    return 1 - layer / RADIUS / 4 + (layer / RADIUS) ** 2 / 15


def survey_text(layer=0.012):
    rings = RADIUS * (1 - np.sqrt((np.arange(6) + 0.5) / 6))
    distances = np.minimum(layer * np.array([0.05, 0.2, 0.5, 0.8, 1, 1.3]), RADIUS)
    distances = np.unique(distances)
    rake = f"total_pressure = {total_pressure(rings, layer)}\ntotal_temperature = [290, 290, 290]\n"
    return (
        f"""
        [survey]
        diameter = "900 mm"
        pressure_unit = "Pa"
        temperature_unit = "K"
        static_pressure = {[STATIC] * 6}
        [wall_rake]
        distances = {(1000 * distances).tolist()}
        total_pressure = {total_pressure(distances, layer)}
        [engine_probes]
        total_pressure = {total_pressure(np.array([RADIUS]), layer)}
        [bias]
        total_pressure = "30 Pa"
        static_pressure = "30 Pa"
        total_temperature = "1 K"
    """
        + 6 * f"[[rakes]]\n{rake}"
    )


@pytest.fixture
def survey(tmp_path):
    return lambda text, **how: figures("survey", write(tmp_path / "s.toml", text), **how)


@pytest.mark.parametrize(("layer", "exit_code"), [(0.012, 0), (0.08, 1), (RADIUS, 1)])
def test_both_ways_give_the_flow_of_a_power_law_profile(survey, layer, exit_code):
    found = survey(survey_text(layer), exit_code=exit_code)
    share = open_share(layer)  # 49/60 for fully developed flow
    assert (found["airflow"]["grid"], found["airflow"]["rings"]) == pytest.approx(
        [IDEAL * share] * 2, rel=1e-7
    )
    assert found["zeta"]["value"] == pytest.approx(share, rel=1e-7)
    assert found["boundary_layer"]["displacement_thickness"] == pytest.approx(
        (1 - share) * RADIUS / 2, rel=1e-5
    )
    assert found["boundary_layer"]["thickness"] == pytest.approx(0.99**7 * layer, rel=0.01)
    assert found["boundary_layer"]["reaches_core"] is (layer < RADIUS)


def test_zeta_is_ready_for_the_cell_file_with_what_does_not_cancel(survey):
    found = survey(survey_text())
    # Two sets of total pressures, each good to 30 Pa; shared statics and temperatures cancel.
    total = STATIC * (1 + 0.2 * MACH**2) ** 3.5
    slope = (1 + 0.4 * MACH**2) / (1.4 * MACH**2 * total)
    assert found["zeta"]["U_pct"] == pytest.approx(100 * 1.96 * 2**0.5 * 15 * slope, rel=0.03)
    written = tomllib.loads(found["cell_file"])["zeta"]
    assert written["value"] == pytest.approx(open_share(0.012), abs=1e-4)
    cell = reference_with({'zeta = { value = 0.995, bias = "0.15 %" }': found["cell_file"]})
    assert next(p for p in cell.parameters if p.name == "zeta").value == written["value"]


def test_a_hot_rake_is_on_the_map_and_counts_for_its_own_sector(survey):
    head, *rakes = survey_text().split("[[rakes]]\n")
    rakes[1] = rakes[1].replace("290, 290, 290", "296, 296, 296")
    angles = (0, 30, 90, 180, 240, 300)
    text = head + "".join(
        f"[[rakes]]\nangle = {a}\n{r}" for a, r in zip(angles, rakes, strict=True)
    )
    found = survey(text, exit_code=1)
    field = found["uniformity"]["total_temperature"]
    assert field["spread_pct"] == pytest.approx(600 / 291)
    assert field["deviation_pct"][1] == pytest.approx([500 / 291] * 3)
    assert [c["name"] for c in found["checks"] if not c["ok"]] == ["total_temperature", "velocity"]
    hot = 45 / 360
    assert found["airflow"]["grid"] == pytest.approx(
        IDEAL * open_share(0.012) * (1 - hot + hot * (290 / 296) ** 0.5)
    )


@pytest.mark.parametrize(("amplitude", "exit_code"), [(1000, 0), (1500, 1)])
def test_turbulence_is_of_the_band_alone(survey, tmp_path, amplitude, exit_code):
    t = np.arange(2500) / 1000
    outside = 3000 * np.sin(2 * np.pi * 0.7 * t) + 3000 * np.sin(2 * np.pi * 411.3 * t)
    kpa = (1e5 + outside + amplitude * np.sin(2 * np.pi * 47.3 * t)) / 1000
    write_table(tmp_path / "fast.csv", **{"P [kPa]": kpa})
    text = survey_text() + '[turbulence]\ndata = "fast.csv"\nprobes = ["P"]\nrate = 1000'
    found = survey(text, exit_code=exit_code)["turbulence"]["mean_pct"]
    assert found == pytest.approx(amplitude / 2**0.5 / 10 / kpa.mean(), rel=2e-3)


def test_probes_may_be_columns_measured_from_a_reference(tmp_path):
    text = (SURVEYS / "flow-section.toml").read_text("utf-8")
    text = text[: text.index("[turbulence]")]
    plain = figures("survey", write(tmp_path / "a.toml", text))
    written = tomllib.loads(text)
    for part in (*written["rakes"], written["wall_rake"]):
        line = ", ".join(f"{x:.3f}" for x in part["total_pressure"])
        text = edited(text, {line: ", ".join(f"{x - 100:.3f}" for x in part["total_pressure"])})
    statics = written["survey"]["static_pressure"]
    columns = {f"S{n} [Pa]": [1000 * (x - 100) + d for d in (-5, 5)] for n, x in enumerate(statics)}
    write_table(tmp_path / "d.csv", **columns, PREF=[99.9, 100.1])
    names = f'{[f"S{n}" for n in range(6)]}\ndata = "d.csv"\nreference = "PREF"'
    text = edited(text, {f"[{', '.join(f'{x:.3f}' for x in statics)}]": names})
    assert figures("survey", write(tmp_path / "b.toml", text))["airflow"] == pytest.approx(
        plain["airflow"]
    )
    assert (plain["zeta"], len(plain["notes"])) == (None, 2)


@pytest.mark.parametrize(
    ("edits", "message"),
    [
        ({"85000.0": "185000.0"}, "no air flows"),
        ({"85000.0": "8500.0"}, "supersonic"),
        ({"85000.0": "-15000.0"}, "line 6, survey.static_pressure: .*reference"),
        ({"85000.0": '"PS"'}, 'names no "data"'),
        ({"85000.0": "85.0"}, "pressure_unit: the statics come to 85 Pa"),
        ({"[wall_rake]": '[wall_rake]\ndistance_unit = "um"'}, "the rake is 0.0156 mm long"),
        ({'"900 mm"': '"900 Pa"'}, "a length is needed"),
        ({'"900 mm"': '"9 mm"'}, "within the duct's radius"),
        ({"[bias]": "[require]", '"30 Pa"': '"1 %"', '"1 K"': '"1 %"'}, "zeta also needs"),
        ({"[bias]": '[turbulence]\ndata = "x"\nprobes = ["P"]\nrate = 500\n[bias]'}, "over 600"),
    ],
)
def test_a_bad_survey_is_refused_with_its_cause(survey, edits, message):
    with pytest.raises(InputError, match=message):
        survey(edited(survey_text(), edits))
