"""From the `[watches]` tables to `Watch`es."""

import math
from collections.abc import Mapping
from dataclasses import replace

from config.document import Document
from config.errors import InputError, unknown
from config.formula import Formula
from config.groups import resolve_group
from config.limits import parse_level, parse_limit, parse_percent
from config.parameter import ElementalBias
from config.parameters import resolve_bias
from config.quantities import Quantities, unit_in_formulas
from config.schema import CellFile, WatchSection
from config.units import Unit, parse_unit
from config.watch import Agreement, Bounds, FlightValue, Rule, Spread, Target, Watch

# For each kind: the keys that say what is watched, of which it needs one, and its other keys.
_KEYS = {
    "spread": (("channels",), ("reference", "limit")),
    "target": (("channels", "formula"), ("reference", "limit", "target")),
    "bounds": (("channels", "formula"), ("reference", "min", "max", "statistic")),
    "agreement": (("channels", "between"), ("bias",)),
}
_FLIGHT_VALUES: dict[FlightValue, str] = {
    "ambient_pressure": "Pa",
    "inlet_pressure": "Pa",
    "inlet_temperature": "K",
}


def resolve_watches(
    document: Document, written: CellFile, quantities: Quantities
) -> tuple[tuple[Watch, ...], dict[str, Unit]]:
    """The watches, and the unit of what each target watch reads."""
    readers = [_WatchReader(document, written, quantities, name) for name in written.watches]
    watches = tuple(reader.watch() for reader in readers)
    pairs = zip(watches, readers, strict=True)
    return watches, {w.name: reader.unit for w, reader in pairs if isinstance(w.rule, Target)}


class _WatchReader:
    """`unit` is that of what is watched."""

    def __init__(
        self, document: Document, written: CellFile, quantities: Quantities, name: str
    ) -> None:
        self._document, self._points, self._quantities = document, written.points, quantities
        self._name, self._keys = name, ("watches", name)
        self._section: WatchSection = written.watches[name]
        self._parameters = {each.name: each for each in quantities.parameters}
        self._check_keys()
        self._columns: tuple[int, ...] = ()
        self._formula: Formula | None = None
        self.unit = self._read_subject()

    def watch(self) -> Watch:
        section = self._section
        for point in section.points or ():
            if point not in self._points:
                raise self._error("points", unknown("point", point, self._points))
        rules = {"spread": self._spread, "target": self._target, "bounds": self._bounds}
        rule, unit = rules.get(section.kind, self._agreement)()
        points = None if section.points is None else tuple(section.points)
        reference = self._reference()
        is_of_flight = isinstance(rule, Target) and isinstance(rule.value, str)
        if (
            self.unit.is_relative
            and not self._formula
            and (isinstance(rule, Spread) or is_of_flight)
        ):
            cause = f'"{self.unit.text}" is a difference. Name the parameter to add as "reference".'
            raise self._error("channels", cause)
        return Watch(self._name, rule, unit, self._columns, reference, self._formula, points)

    def _check_keys(self) -> None:
        kind, given = self._section.kind, self._section.model_fields_set
        subjects, others = _KEYS[kind]
        for key in sorted(given - {"kind", "points", *subjects, *others}):
            raise self._error(key, f'a watch of the kind "{kind}" takes no "{key}".')
        if len(given.intersection(subjects)) != 1:
            raise self._error("", "give " + " or ".join(f'"{key}"' for key in subjects) + ".")

    def _read_subject(self) -> Unit:
        section, channels = self._section, self._quantities.channels
        named = {name: unit_in_formulas(each) for name, each in self._parameters.items()}
        if section.channels is not None:
            with self._document.at(*self._keys, "channels"):
                self._columns = resolve_group(section.channels, channels)
            return self._with_reference(channels[self._columns[0]].unit)
        if section.formula is None:
            return self._compared(named | {r.name: r.unit for r in self._quantities.results})
        with self._document.at(*self._keys, "formula"):
            self._formula = formula = Formula.parse(section.formula)
            known = {channel.name: channel.unit for channel in channels} | named
            unit = formula.unit(known)
        direct = set(formula.names) - set(named)
        self._columns = tuple(c for c, channel in enumerate(channels) if channel.name in direct)
        # What is made of per cents is thought of in per cent, so a bare bound is a slip there too.
        in_percent = not unit.dimension and {known[n].factor for n in formula.names} == {0.01}
        return parse_unit("%") if in_percent else unit

    def _with_reference(self, unit: Unit) -> Unit:
        """A difference and its reference make a level."""
        name = self._reference()
        if name is None:
            return unit
        if name not in self._parameters:
            raise self._error("reference", unknown("parameter", name, self._parameters))
        added = unit_in_formulas(self._parameters[name])
        if added.dimension != unit.dimension:
            raise self._error("reference", f"{name} is not {unit.describe()}.")
        if unit.offset and not added.is_relative:
            cause = "this adds two temperatures. Give differences in K, delta_degC or delta_degF."
            raise self._error("reference", cause)
        with self._document.at(*self._keys, "reference"):
            added.require_same_count(unit)
        return replace(unit, is_relative=unit.is_relative and added.is_relative)

    def _compared(self, units: Mapping[str, Unit]) -> Unit:
        names = self._section.between or []
        if len(set(names)) < max(2, len(names)):
            raise self._error("between", "name two or more different parameters or results.")
        for name in names:
            if name not in units:
                raise self._error("between", unknown("parameter or result", name, units))
            if units[name].dimension != units[names[0]].dimension:
                first, other = units[names[0]].describe(), units[name].describe()
                raise self._error("between", f"{names[0]} is {first} but {name} is {other}.")
            with self._document.at(*self._keys, "between"):
                units[name].require_alike(units[names[0]])
        return units[names[0]]

    def _reference(self) -> str | None:
        """Spreads and targets are of absolute values, so the model's own reference is added."""
        name = self._section.reference
        if name is not None and self._formula:
            raise self._error("reference", "add the reference in the formula itself.")
        if name is not None or self._formula or self._section.kind not in ("spread", "target"):
            return name
        model = self._quantities.model
        for difference, reference in model.references.items() if model else ():
            if set(self._columns).intersection(self._parameters[difference].columns):
                return reference
        return None

    def _spread(self) -> tuple[Rule, Unit]:
        self._need_two_channels()
        with self._document.at(*self._keys, "limit"):
            return Spread(parse_percent(self._limit())), parse_unit("%")

    def _target(self) -> tuple[Rule, Unit]:
        with self._document.at(*self._keys, "limit"):
            limit = parse_limit(self._limit(), self.unit, "what is watched")
        with self._document.at(*self._keys, "target"):
            return Target(self._target_value(), limit.number, limit.is_percent), limit.unit

    def _target_value(self) -> float | FlightValue | None:
        written = self._section.target
        if written is None:
            points = self._section.points or self._points
            lacking = [name for name in points if self._name not in self._points[name].targets]
            if lacking or not points:
                where = f', or one in "targets" of the point {lacking[0]}' if lacking else ""
                raise ValueError(f'this watch needs a "target"{where}.')
            return None
        for name, si in _FLIGHT_VALUES.items():
            if written == name:
                self.unit.require(si)
                self._require_flight(
                    ("altitude",) if name == "ambient_pressure" else ("altitude", "mach")
                )
                return name
        if isinstance(written, str) and written[:1].isalpha():
            raise ValueError(unknown("target", written, _FLIGHT_VALUES))
        return parse_level(written, self.unit, "what is watched").value

    def _require_flight(self, keys: tuple[str, ...]) -> None:
        """Left out, they would stand for sea level and rest."""
        points = [self._points[name] for name in self._section.points or self._points]
        aimless = [point for point in points if self._name not in point.targets]
        if not points or any(getattr(point, key) is None for point in aimless for key in keys):
            needed = " and ".join(f'"{key}"' for key in keys)
            raise ValueError(f"this needs {needed} in each [points.NAME] where it applies.")

    def _bounds(self) -> tuple[Rule, Unit]:
        bounds, unit = {"min": -math.inf, "max": math.inf}, None
        for key, written in (("min", self._section.min), ("max", self._section.max)):
            if written is not None:
                with self._document.at(*self._keys, key):
                    bound = parse_level(written, self.unit, "what is watched")
                bounds[key], unit = bound.value, bound.unit
        if unit is None:
            raise self._error("", 'give "min", "max" or both.')
        if bounds["min"] >= bounds["max"]:
            raise self._error("max", "max should be above min.")
        return Bounds(bounds["min"], bounds["max"], self._section.statistic == "extreme"), unit

    def _agreement(self) -> tuple[Rule, Unit]:
        if self._section.between:
            if self._section.bias:
                raise self._error("bias", "parameters and results bring their own bias.")
            return Agreement(tuple(self._section.between), {}), self.unit
        self._need_two_channels()
        return Agreement((), {column: self._bias_of(column) for column in self._columns}), self.unit

    def _bias_of(self, column: int) -> tuple[ElementalBias, ...]:
        own = resolve_bias(self._document, self._keys, self._section.bias, self.unit, "the channel")
        fed = (each.bias for each in self._parameters.values() if column in each.columns)
        if not (bias := own or next(fed, ())):
            name = self._quantities.channels[column].name
            raise self._error("", f'{name} has no bias from a parameter, so give a "bias" here.')
        return bias

    def _limit(self) -> str | float:
        if self._section.limit is None:
            raise ValueError("this key is needed.")
        return self._section.limit

    def _need_two_channels(self) -> None:
        if len(self._columns) < 2:
            raise self._error("channels", "this kind of watch needs two channels or more.")

    def _error(self, key: str, cause: str) -> InputError:
        return self._document.error((*self._keys, key), cause)
