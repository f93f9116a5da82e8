"""From a survey file to a `Survey`, in SI."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from config.document import Document
from config.laboratory.heading import Heading, resolve_heading
from config.laboratory.pairs import Floats
from config.laboratory.probes import Probes
from config.laboratory.sizes import size_in
from config.laboratory.survey_schema import SurveyFile
from config.limits import parse_percent
from config.reading import ReadOptions
from config.text import beside, read_text
from config.units import parse_quantity, parse_unit

BAND = (3.0, 300.0)  # Hz, of turbulence
_LEAST_SECONDS = 2
_LEAST_PRESSURE = 500  # Pa, as at 36 km: less is kPa or psi under the wrong unit
_SHORTEST_RAKE = 0.001  # m


@dataclass(frozen=True, slots=True)
class WallRake:
    distances: Floats
    total_pressure: Floats


@dataclass(frozen=True, slots=True)
class Duct:
    """The totals have a row a rake, at `angles` in degrees, and run from the centre outwards."""

    diameter: float
    gamma: float
    gas_constant: float
    angles: Floats
    total_pressure: Floats
    total_temperature: Floats
    static_pressure: Floats
    wall_rake: WallRake | None


@dataclass(frozen=True, slots=True)
class FastRecord:
    rate: float
    pressures: Mapping[str, Floats]


@dataclass(frozen=True, slots=True)
class Survey:
    """`engine_probes` holds the kinds that an engine test does not share with the survey.

    `bias` holds 95 % limits, each common to all probes of its kind.
    """

    heading: Heading
    duct: Duct
    fast: FastRecord | None
    engine_probes: Mapping[str, Floats]
    bias: Mapping[str, float]
    most_pct: Mapping[str, float]
    tables: tuple[Path, ...]


def load_survey(path: Path, options: ReadOptions) -> Survey:
    document = Document(read_text(path))
    written = document.read(SurveyFile)
    probes = Probes(document, written, path, options)
    duct = _duct(document, written, probes)
    most_pct = {}
    for name, given in written.require:
        with document.at("require", name):
            most_pct[name] = parse_percent(given)
    return Survey(
        resolve_heading(document, written, path.stem),
        duct,
        _fast_record(document, written, probes),
        _engine_probes(document, written, probes),
        _bias(document, written, duct),
        most_pct,
        tuple(beside(path, x.data) for x in (written.survey, written.turbulence) if x and x.data),
    )


def _duct(document: Document, written: SurveyFile, probes: Probes) -> Duct:
    section, rakes = written.survey, written.rakes
    if len(rakes) < 2 or len(section.static_pressure) < 2:
        raise document.error(("rakes",), "a survey needs two or more rakes, and wall statics.")
    rows: dict[str, list[Floats]] = {"total_pressure": [], "total_temperature": []}
    for place, rake in enumerate(rakes):
        for key, read in zip(rows, (probes.pressures, probes.temperatures), strict=True):
            rows[key].append(read(("rakes", place, key), getattr(rake, key)))
            if len(rows[key][-1]) != len(rows[key][0]):
                cause = f"every rake should have as many probes as the first: {len(rows[key][0])}."
                raise document.error(("rakes", place, key), cause)
    given = [rake.angle % 360 for rake in rakes if rake.angle is not None]
    if given and len(set(given)) < len(rakes):
        raise document.error(("rakes", 0), "give each rake an angle of its own, or none any.")
    diameter = _positive(document, "diameter", section.diameter, "m")
    statics = probes.pressures(("survey", "static_pressure"), section.static_pressure)
    if statics.mean() < _LEAST_PRESSURE:
        cause = f"the statics come to {statics.mean():.3g} Pa, which is all but a vacuum."
        raise document.error(("survey", "pressure_unit"), cause)
    return Duct(
        diameter,
        section.gamma,
        _positive(document, "R", section.R, "J/(kg*K)"),
        np.array(given, np.float64) if given else np.arange(len(rakes)) * 360 / len(rakes),
        np.array(rows["total_pressure"]),
        np.array(rows["total_temperature"]),
        statics,
        _wall_rake(document, written, probes, diameter / 2),
    )


def _positive(document: Document, key: str, written: str, si: str) -> float:
    with document.at("survey", key):
        quantity = parse_quantity(written)
        quantity.unit.require(si)
        if not 1e-6 < quantity.value < 1e6:
            raise ValueError("this should be above zero, and of a likely size.")
    return quantity.value


def _wall_rake(
    document: Document, written: SurveyFile, probes: Probes, radius: float
) -> WallRake | None:
    if (section := written.wall_rake) is None:
        return None
    with document.at("wall_rake", "distance_unit"):
        unit = parse_unit(section.distance_unit)
        unit.require("m")
    distances = np.array(section.distances) * unit.factor
    with document.at("wall_rake", "distances"):
        if not 3 <= len(distances) == len(section.total_pressure):
            raise ValueError("give three or more, one for each total pressure.")
        if (np.diff(distances, prepend=0) <= 0).any() or distances[-1] > radius * (1 + 1e-9):
            raise ValueError("they should rise from the wall, and stay within the duct's radius.")
        if distances[-1] < _SHORTEST_RAKE:
            raise ValueError(f"the rake is {1e3 * distances[-1]:g} mm long. Give distance_unit.")
    pressures = probes.pressures(("wall_rake", "total_pressure"), section.total_pressure)
    return WallRake(distances, pressures)


def _fast_record(document: Document, written: SurveyFile, probes: Probes) -> FastRecord | None:
    if (section := written.turbulence) is None:
        return None
    if section.rate <= 2 * BAND[1]:
        cause = f"a band up to {BAND[1]:g} Hz needs over {2 * BAND[1]:g} samples a second."
        raise document.error(("turbulence", "rate"), cause)
    pressures = probes.record(section.data, section.probes)
    if (seconds := pressures.shape[1] / section.rate) < _LEAST_SECONDS:
        cause = f"the record is {seconds:g} s long, and {_LEAST_SECONDS} s are needed."
        raise document.error(("turbulence", "data"), cause)
    return FastRecord(section.rate, dict(zip(section.probes, pressures, strict=True)))


def _engine_probes(document: Document, written: SurveyFile, probes: Probes) -> dict[str, Floats]:
    if written.engine_probes is None:
        return {}
    if written.wall_rake is None or written.bias is None:
        raise document.error(("engine_probes",), "zeta also needs [wall_rake] and [bias].")
    read = {"total_temperature": probes.temperatures}
    return {
        kind: read.get(kind, probes.pressures)(("engine_probes", kind), given)
        for kind, given in written.engine_probes
        if given
    }


def _bias(document: Document, written: SurveyFile, duct: Duct) -> dict[str, float]:
    """A share is of the absolute mean."""
    kinds = {
        "total_pressure": ("Pa", float(duct.total_pressure.mean())),
        "static_pressure": ("Pa", float(duct.static_pressure.mean())),
        "total_temperature": ("K", float(duct.total_temperature.mean())),
        "distance": ("m", 0.0),
        "diameter": ("m", duct.diameter),
    }
    limits = {}
    for kind, given in written.bias or ():
        unit, whole = kinds[kind]
        with document.at("bias", kind):
            limits[kind] = size_in(parse_unit(unit), given and str(given), whole)
    return limits
