"""What a duct survey finds: uniformity, turbulence, the boundary layer, airflow and zeta."""

from dataclasses import dataclass

import numpy as np

from acquisition.frames import Floats
from config.laboratory.survey import BAND, Survey, WallRake
from monitors.laboratory.checks import Check
from monitors.laboratory.duct import Flow, ring_centres
from monitors.laboratory.zeta import Zeta, flow_coefficient


@dataclass(frozen=True, slots=True)
class Field:
    """One quantity over the section, in SI.

    `deviation_pct` from the mean has a row for each of `angles`, and a column for each r/R of
    `radii`. Wall statics are taken to be evenly spaced.
    """

    mean: float
    min: float
    max: float
    spread_pct: float
    angles: list[float]
    radii: list[float]
    deviation_pct: list[list[float]]


@dataclass(frozen=True, slots=True)
class Turbulence:
    mean_pct: float
    probes_pct: dict[str, float]


@dataclass(frozen=True, slots=True)
class BoundaryLayer:
    """In m. `thickness` is to 99 % of the velocity at the rake's tip; `blockage_pct` is 4δ/D."""

    thickness: float
    displacement_thickness: float
    blockage_pct: float
    reaches_core: bool
    distances: list[float]
    velocity_ratios: list[float]


@dataclass(frozen=True, slots=True)
class Airflow:
    """In kg/s. With no wall rake, `grid` ignores the boundary layer and the others are NaN."""

    grid: float
    rings: float
    difference_pct: float


@dataclass(frozen=True, slots=True)
class Surveyed:
    diameter: float
    area: float
    uniformity: dict[str, Field]
    turbulence: Turbulence | None
    boundary_layer: BoundaryLayer | None
    airflow: Airflow
    zeta: Zeta | None
    checks: list[Check]


def evaluate_survey(survey: Survey) -> Surveyed:
    duct, rake, flow = survey.duct, survey.duct.wall_rake, Flow(survey.duct)
    taps = np.linspace(0, 360, len(duct.static_pressure), endpoint=False)
    fields = {
        "total_pressure": _field(duct.total_pressure, duct.angles),
        "total_temperature": _field(duct.total_temperature, duct.angles),
        "static_pressure": _field(duct.static_pressure[:, None], taps, at_wall=True),
        "velocity": _field(flow.velocities(), duct.angles),
    }
    figures = {name: field.spread_pct for name, field in fields.items()}
    turbulence = None
    if fast := survey.fast:
        each = {name: turbulence_pct(series, fast.rate) for name, series in fast.pressures.items()}
        turbulence = Turbulence(sum(each.values()) / len(each), each)
        figures["turbulence"] = turbulence.mean_pct
    grid, rings = flow.by_grid(), flow.by_rings(rake) if rake else np.nan
    return Surveyed(
        duct.diameter,
        flow.area,
        fields,
        turbulence,
        _boundary_layer(flow, rake) if rake else None,
        Airflow(grid, rings, 100 * (rings / grid - 1)),
        flow_coefficient(survey, rake) if rake and survey.engine_probes else None,
        [Check.at_most(name, x, survey.most_pct[name], "%") for name, x in figures.items()],
    )


def turbulence_pct(pressure: Floats, rate: float) -> float:
    """The rms within the band over the mean. A Hann window keeps a slow drift out of it."""
    window = np.hanning(len(pressure))
    power = np.abs(np.fft.rfft((pressure - pressure.mean()) * window)) ** 2
    frequency = np.fft.rfftfreq(len(pressure), 1 / rate)
    in_band = power[(frequency >= BAND[0]) & (frequency <= BAND[1])].sum()
    return float(100 * np.sqrt(2 * in_band / (len(pressure) * (window @ window))) / pressure.mean())


def _field(values: Floats, angles: Floats, *, at_wall: bool = False) -> Field:
    mean, low, high = float(values.mean()), float(values.min()), float(values.max())
    radii = [1.0] if at_wall else np.sqrt(ring_centres(values.shape[1])).tolist()
    deviations = (100 * (values / mean - 1)).tolist()
    return Field(mean, low, high, 100 * (high - low) / mean, angles.tolist(), radii, deviations)


def _boundary_layer(flow: Flow, rake: WallRake) -> BoundaryLayer:
    velocity = flow.velocity_layer(rake)
    displacement = flow.flux_layer(rake).displacement(flow.radius)
    return BoundaryLayer(
        velocity.edge(),
        displacement,
        400 * displacement / flow.duct.diameter,
        velocity.reaches_core,
        rake.distances.tolist(),
        velocity.ratios.tolist(),
    )
