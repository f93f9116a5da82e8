"""The flow coefficient: the surveyed airflow over what the probes of an engine test give."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from acquisition.frames import Floats
from config.laboratory.components import DIVISORS, Component, type_a
from config.laboratory.survey import Survey, WallRake
from monitors.laboratory.combination import Contribution, combine, coverage_factor
from monitors.laboratory.duct import Flow

_STEP = 1e-3  # of a component's u
_ROUNDING = 1e-14


@dataclass(frozen=True, slots=True)
class Zeta:
    """`U` is for 95 %, like a cell file's bias limits."""

    value: float
    u: float
    dof: float
    k: float
    U: float
    U_pct: float
    engine_probes_airflow: float
    components: tuple[Contribution, ...]


def flow_coefficient(survey: Survey, rake: WallRake) -> Zeta:
    """From the mean of the two ways, whose difference joins the uncertainty."""
    surveyed, indicated = _airflows(survey, rake, {})
    components = [each for each in _components(survey, rake) if each.u > 0]

    def slope(each: Component) -> float:
        step = _STEP * each.u
        up, down = (np.divide(*_airflows(survey, rake, {each.input: e})) for e in (step, -step))
        return float(up - down) / (2 * step) if abs(up - down) > _ROUNDING else 0.0

    theta = np.array([slope(each) for each in components])
    combined = combine(components, theta, np.eye(len(components)))
    value, k = surveyed / indicated, coverage_factor(0.95, combined.dof)
    expanded = k * combined.u
    figures = (value, combined.u, combined.dof, k, expanded, 100 * expanded / value, indicated)
    return Zeta(*figures, combined.components)


def _airflows(survey: Survey, rake: WallRake, errors: Mapping[str, float]) -> tuple[float, float]:
    """The surveyed and the indicated one, with these errors in the inputs."""

    def moved(name: str, values: Floats) -> Floats:
        return values + errors.get(name, 0)

    duct = survey.duct
    rake = WallRake(moved("distance", rake.distances), moved("total_pressure", rake.total_pressure))
    duct = replace(
        duct,
        diameter=duct.diameter + errors.get("diameter", 0),
        total_pressure=moved("total_pressure", duct.total_pressure),
        total_temperature=moved("total_temperature", duct.total_temperature),
        static_pressure=moved("static_pressure", duct.static_pressure),
        wall_rake=rake,
    )
    flow = Flow(duct)
    own = {kind: moved(f"engine_{kind}", each) for kind, each in survey.engine_probes.items()}
    static = float(own.get("static_pressure", duct.static_pressure).mean())
    y = flow.y(flow.lambda_at(own["total_pressure"].mean(), static))
    indicated = flow.airflow(static, y, own.get("total_temperature", duct.total_temperature).mean())
    return (flow.by_grid() + flow.by_rings(rake)) / 2 + errors.get("airflow", 0), float(indicated)


def _components(survey: Survey, rake: WallRake) -> Iterator[Component]:
    """Differences between the engine probes add nothing: they are the same in every test."""
    for kind, limit in survey.bias.items():
        for name in (kind, f"engine_{kind}") if kind in survey.engine_probes else (kind,):
            yield Component(name, "bias", "B", "normal", limit / DIVISORS["normal"])
    flow = Flow(survey.duct)
    sampled = {"airflow": flow.by_rakes(), "static_pressure": survey.duct.static_pressure}
    for name, values in sampled.items():
        yield replace(type_a(name, values.tolist(), averaged=len(values)), name="sampling")
    half_width = abs(flow.by_grid() - flow.by_rings(rake)) / 2
    yield Component("airflow", "method", "B", "rectangular", half_width / DIVISORS["rectangular"])
