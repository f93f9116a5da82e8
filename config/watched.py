"""What a `[watches]` table watches: channels, a formula, or parameters and results."""

from collections.abc import Mapping
from contextlib import AbstractContextManager
from dataclasses import replace

from config.document import Document
from config.errors import InputError, unknown
from config.formula import Formula
from config.groups import resolve_group
from config.parameter import ElementalBias
from config.parameters import resolve_bias
from config.quantities import Quantities, unit_in_formulas
from config.schema import WatchSection
from config.units import Unit, parse_unit

# For each kind: the keys that say what is watched, of which it needs one, and its other keys.
_KEYS = {
    "spread": (("channels",), ("reference", "limit")),
    "target": (("channels", "formula"), ("reference", "limit", "target")),
    "bounds": (("channels", "formula"), ("reference", "min", "max", "statistic")),
    "agreement": (("channels", "between"), ("bias",)),
}


class Subject:
    """`unit` is that of what is watched, with its `reference` added."""

    def __init__(
        self, document: Document, name: str, section: WatchSection, quantities: Quantities
    ) -> None:
        self.name, self.section = name, section
        self._document, self._keys, self._quantities = document, ("watches", name), quantities
        self._parameters = {each.name: each for each in quantities.parameters}
        self._check_keys()
        self.columns: tuple[int, ...] = ()
        self.formula: Formula | None = None
        self.unit = self._read()
        self.reference = self._reference()

    def at(self, key: str) -> AbstractContextManager[None]:
        return self._document.at(*self._keys, key)

    def error(self, key: str, cause: str) -> InputError:
        return self._document.error((*self._keys, key), cause)

    def bias_by_column(self) -> dict[int, tuple[ElementalBias, ...]]:
        """The watch's own, or else that of the parameter that each channel feeds."""
        own = resolve_bias(self._document, self._keys, self.section.bias, self.unit, "the channel")
        found = {}
        for column in self.columns:
            fed = (each.bias for each in self._parameters.values() if column in each.columns)
            found[column] = own or next(fed, ())
            if not found[column]:
                name = self._quantities.channels[column].name
                raise self.error("", f'{name} has no bias from a parameter, so give a "bias" here.')
        return found

    def _check_keys(self) -> None:
        kind, given = self.section.kind, self.section.model_fields_set
        subjects, others = _KEYS[kind]
        for key in sorted(given - {"kind", "points", *subjects, *others}):
            raise self.error(key, f'a watch of the kind "{kind}" takes no "{key}".')
        if len(given.intersection(subjects)) != 1:
            raise self.error("", "give " + " or ".join(f'"{key}"' for key in subjects) + ".")

    def _read(self) -> Unit:
        section, channels = self.section, self._quantities.channels
        named = {name: unit_in_formulas(each) for name, each in self._parameters.items()}
        if section.channels is not None:
            with self.at("channels"):
                self.columns = resolve_group(section.channels, channels)
            return self._with_reference(channels[self.columns[0]].unit)
        if section.formula is None:
            return self._compared(named | {r.name: r.unit for r in self._quantities.results})
        with self.at("formula"):
            self.formula = formula = Formula.parse(section.formula)
            known = {channel.name: channel.unit for channel in channels} | named
            unit = formula.unit(known)
        direct = set(formula.names) - set(named)
        self.columns = tuple(c for c, channel in enumerate(channels) if channel.name in direct)
        # What is made of per cents is thought of in per cent, so a bare bound is a slip there too.
        in_percent = not unit.dimension and {known[n].factor for n in formula.names} == {0.01}
        return parse_unit("%") if in_percent else unit

    def _with_reference(self, unit: Unit) -> Unit:
        """A difference and its reference make a level."""
        name = self._reference()
        if name is None:
            return unit
        if name not in self._parameters:
            raise self.error("reference", unknown("parameter", name, self._parameters))
        added = unit_in_formulas(self._parameters[name])
        if added.dimension != unit.dimension:
            raise self.error("reference", f"{name} is not {unit.describe()}.")
        if unit.offset and not added.is_relative:
            cause = "this adds two temperatures. Give differences in K, delta_degC or delta_degF."
            raise self.error("reference", cause)
        with self.at("reference"):
            added.require_same_count(unit)
        return replace(unit, is_relative=unit.is_relative and added.is_relative)

    def _compared(self, units: Mapping[str, Unit]) -> Unit:
        names = self.section.between or []
        if len(set(names)) < max(2, len(names)):
            raise self.error("between", "name two or more different parameters or results.")
        for name in names:
            if name not in units:
                raise self.error("between", unknown("parameter or result", name, units))
            if units[name].dimension != units[names[0]].dimension:
                first, other = units[names[0]].describe(), units[name].describe()
                raise self.error("between", f"{names[0]} is {first} but {name} is {other}.")
            with self.at("between"):
                units[name].require_alike(units[names[0]])
        return units[names[0]]

    def _reference(self) -> str | None:
        """Spreads and targets are of absolute values, so the model's own reference is added."""
        name = self.section.reference
        if name is not None and self.formula:
            raise self.error("reference", "add the reference in the formula itself.")
        if name is not None or self.formula or self.section.kind not in ("spread", "target"):
            return name
        model = self._quantities.model
        for difference, reference in model.references.items() if model else ():
            if set(self.columns).intersection(self._parameters[difference].columns):
                return reference
        return None
