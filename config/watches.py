"""From the `[watches]` tables to `Watch`es."""

import math
from collections.abc import Mapping

from config.document import Document
from config.errors import unknown
from config.limits import parse_level, parse_limit, parse_percent
from config.quantities import Quantities
from config.schema import CellFile, PointSection
from config.units import Unit, parse_unit
from config.watch import Agreement, Bounds, FlightValue, Rule, Spread, Target, Watch
from config.watched import Subject

_FLIGHT_VALUES: dict[FlightValue, str] = {
    "ambient_pressure": "Pa",
    "inlet_pressure": "Pa",
    "inlet_temperature": "K",
}


def resolve_watches(
    document: Document, written: CellFile, quantities: Quantities
) -> tuple[tuple[Watch, ...], dict[str, Unit]]:
    """The watches, and the unit of what each target watch reads."""
    watches, units = [], {}
    for name, section in written.watches.items():
        subject = Subject(document, name, section, quantities)
        watches.append(watch := _Rules(subject, written.points).watch())
        if isinstance(watch.rule, Target):
            units[name] = subject.unit
    return tuple(watches), units


class _Rules:
    """What a watch asks of its subject."""

    def __init__(self, subject: Subject, points: Mapping[str, PointSection]) -> None:
        self._subject, self._section, self._points = subject, subject.section, points

    def watch(self) -> Watch:
        subject, section = self._subject, self._section
        for point in section.points or ():
            if point not in self._points:
                raise self._subject.error("points", unknown("point", point, self._points))
        rules = {"spread": self._spread, "target": self._target, "bounds": self._bounds}
        rule, unit = rules.get(section.kind, self._agreement)()
        points = None if section.points is None else tuple(section.points)
        is_of_flight = isinstance(rule, Target) and isinstance(rule.value, str)
        needs_level = isinstance(rule, Spread) or is_of_flight
        if needs_level and subject.unit.is_relative and not subject.formula:
            advice = 'Name the parameter to add as "reference".'
            raise subject.error("channels", f'"{subject.unit.text}" is a difference. {advice}')
        return Watch(
            subject.name, rule, unit, subject.columns, subject.reference, subject.formula, points
        )

    def _spread(self) -> tuple[Rule, Unit]:
        self._need_two_channels()
        with self._subject.at("limit"):
            return Spread(parse_percent(self._limit())), parse_unit("%")

    def _target(self) -> tuple[Rule, Unit]:
        with self._subject.at("limit"):
            limit = parse_limit(self._limit(), self._subject.unit, "what is watched")
        with self._subject.at("target"):
            return Target(self._target_value(), limit.number, limit.is_percent), limit.unit

    def _target_value(self) -> float | FlightValue | None:
        written = self._section.target
        if written is None:
            points = self._section.points or self._points
            lacking = [
                name for name in points if self._subject.name not in self._points[name].targets
            ]
            if lacking or not points:
                where = f', or one in "targets" of the point {lacking[0]}' if lacking else ""
                raise ValueError(f'this watch needs a "target"{where}.')
            return None
        for name, si in _FLIGHT_VALUES.items():
            if written == name:
                self._subject.unit.require(si)
                self._require_flight(
                    ("altitude",) if name == "ambient_pressure" else ("altitude", "mach")
                )
                return name
        if isinstance(written, str) and written[:1].isalpha():
            raise ValueError(unknown("target", written, _FLIGHT_VALUES))
        return parse_level(written, self._subject.unit, "what is watched").value

    def _require_flight(self, keys: tuple[str, ...]) -> None:
        """Left out, they would stand for sea level and rest."""
        points = [self._points[name] for name in self._section.points or self._points]
        aimless = [point for point in points if self._subject.name not in point.targets]
        if not points or any(getattr(point, key) is None for point in aimless for key in keys):
            needed = " and ".join(f'"{key}"' for key in keys)
            raise ValueError(f"this needs {needed} in each [points.NAME] where it applies.")

    def _bounds(self) -> tuple[Rule, Unit]:
        bounds, unit = {"min": -math.inf, "max": math.inf}, None
        for key, written in (("min", self._section.min), ("max", self._section.max)):
            if written is not None:
                with self._subject.at(key):
                    bound = parse_level(written, self._subject.unit, "what is watched")
                bounds[key], unit = bound.value, bound.unit
        if unit is None:
            raise self._subject.error("", 'give "min", "max" or both.')
        if bounds["min"] >= bounds["max"]:
            raise self._subject.error("max", "max should be above min.")
        return Bounds(bounds["min"], bounds["max"], self._section.statistic == "extreme"), unit

    def _agreement(self) -> tuple[Rule, Unit]:
        if self._section.between:
            if self._section.bias:
                raise self._subject.error("bias", "parameters and results bring their own bias.")
            return Agreement(tuple(self._section.between), {}), self._subject.unit
        self._need_two_channels()
        return Agreement((), self._subject.bias_by_column()), self._subject.unit

    def _limit(self) -> str | float:
        if self._section.limit is None:
            raise ValueError("this key is needed.")
        return self._section.limit

    def _need_two_channels(self) -> None:
        if len(self._subject.columns) < 2:
            raise self._subject.error("channels", "this kind of watch needs two channels or more.")
