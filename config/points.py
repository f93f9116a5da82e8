"""From the `[points]` tables to `Point`s."""

from collections.abc import Mapping

from config.cell import Point
from config.document import Document
from config.doubts import warn
from config.errors import unknown
from config.limits import parse_level, parse_limit, parse_percent
from config.quantities import Quantities
from config.schema import CellFile, PointSection, ToleranceSection
from config.units import Quantity, Unit, parse_like, parse_quantity, parse_unit

_ALTITUDES = (-5_000, 47_000)  # m: as far as the standard atmosphere is modelled
_LONGEST_SETTLE = 86_400  # s


def resolve_points(
    document: Document, written: CellFile, quantities: Quantities, targeted: Mapping[str, Unit]
) -> dict[str, Point]:
    """`targeted` has the unit of what each target watch reads."""
    sections = written.points
    if quantities.model and not sections:
        cause = "the model needs a test point: add a [points.NAME] table."
        raise document.error(("cell", "model"), cause)
    if quantities.results and not sections:
        sections = {"default": PointSection()}  # limits are agreed, and widened, at a point
    results = {result.name: result.unit for result in quantities.results}
    everywhere = {}
    for name, result in written.results.items():
        with document.at("results", name, "limit"):
            if result.limit is not None:
                everywhere[name] = parse_limit(result.limit, results[name], name)
    measured = {each.name: each.unit for each in quantities.parameters if each.columns}
    compared = {channel.name: channel.unit for channel in quantities.channels} | results

    points = {}
    for name, section in sections.items():
        reader = _PointReader(document, name, section)
        limits = everywhere | reader.limits(results)
        pressure_tolerance, temperature_tolerance = reader.tolerances(written)
        points[name] = Point(
            name,
            reader.altitude(is_needed=quantities.model is not None),
            section.mach or 0.0,
            section.recovery,
            limits_pct={key: limit.number for key, limit in limits.items() if limit.is_percent},
            absolute_limits={
                key: limit.difference / results[key].factor
                for key, limit in limits.items()
                if not limit.is_percent
            },
            predicted=reader.values("predicted", "measured parameter", measured),
            targets=reader.values("targets", "target watch", targeted),
            ground_bed=reader.values("ground_bed", "result or channel", compared),
            deck=reader.values("deck", "result or channel", compared),
            settle=reader.settle(written),
            pressure_tolerance=pressure_tolerance,
            temperature_tolerance=temperature_tolerance,
        )
    return points


class _PointReader:
    def __init__(self, document: Document, name: str, section: PointSection) -> None:
        self._document, self._keys, self._section = document, ("points", name), section

    def altitude(self, *, is_needed: bool) -> float:
        written = self._section.altitude
        if is_needed and (written is None or self._section.mach is None):
            raise self._document.error(self._keys, 'a point needs an "altitude" and a "mach".')
        if written is None:
            return 0.0
        with self._document.at(*self._keys, "altitude"):
            altitude = parse_quantity(written)
            altitude.unit.require("m")
            lowest, highest = _ALTITUDES
            if not lowest <= altitude.value <= highest:
                raise ValueError(f"the standard atmosphere covers {lowest} m to {highest} m.")
        return altitude.value

    def settle(self, cell: CellFile) -> float:
        """In seconds."""
        if (written := self._section.settle) is None:
            return 0.0
        with self._document.at(*self._keys, "settle"):
            if cell.engine is None:
                raise ValueError("it counts from the last move of the speed, so it needs [engine].")
            settle = parse_quantity(written)
            if not (settle.unit.measures("s") and 0 <= settle.value <= _LONGEST_SETTLE):
                raise ValueError('write a time of up to a day with its unit, such as "3 min".')
        return settle.value

    def tolerances(self, cell: CellFile) -> tuple[float, float]:
        """Of the inlet's pressure in per cent, and of its temperature in kelvin."""
        keys, written = (*self._keys, "tolerance"), self._section.tolerance
        if written and not (cell.cell.model and cell.level1.rule == "running"):
            cause = 'it has no effect without a model and rule = "running".'
            warn(str(self._document.error(keys, cause)))
        written = written or ToleranceSection()
        with self._document.at(*keys, "pressure"):
            pressure = parse_percent(written.pressure)
        with self._document.at(*keys, "temperature"):
            temperature = parse_like(written.temperature, parse_unit("K"), "the inlet temperature")
            if temperature.number <= 0:
                raise ValueError("a tolerance should be above zero.")
        return pressure, temperature.difference

    def limits(self, results: Mapping[str, Unit]) -> dict[str, Quantity]:
        limits = {}
        for name, written in self._section.limits.items():
            with self._document.at(*self._keys, "limits", name):
                if not results:
                    raise ValueError("a cell with no model and no [results] has no results.")
                if name not in results:
                    raise ValueError(unknown("result", name, results))
                limits[name] = parse_limit(written, results[name], name)
        return limits

    def values(self, key: str, what: str, units: Mapping[str, Unit]) -> dict[str, float]:
        values = {}
        for name, written in getattr(self._section, key).items():
            with self._document.at(*self._keys, key, name):
                if name not in units:
                    raise ValueError(unknown(what, name, units))
                values[name] = parse_level(written, units[name], name).value
        return values
