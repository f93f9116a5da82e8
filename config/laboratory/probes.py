"""A survey's probes: each is a number, or the name of a column whose mean it is."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from config.document import Document, Keys
from config.formats import open_table
from config.laboratory.columns import in_unit, read_whole
from config.laboratory.pairs import Floats
from config.laboratory.survey_schema import SurveyFile
from config.reading import ReadOptions
from config.text import beside
from config.units import Unit, parse_unit


class Probes:
    """Gives absolute values in SI."""

    def __init__(
        self, document: Document, written: SurveyFile, path: Path, options: ReadOptions
    ) -> None:
        section, self._document, self._path, self._options = written.survey, document, path, options
        with document.at("survey", "pressure_unit"):
            self._pressure = parse_unit(section.pressure_unit)
            self._pressure.require("Pa")
        with document.at("survey", "temperature_unit"):
            self._temperature = parse_unit(section.temperature_unit)
            self._temperature.require("K")
        self._table, self._series = None, {}
        if section.data is not None:
            self._table = open_table(beside(path, section.data), options)
            columns = [self._table.chosen(name, "probes") for name in _names_in(written)]
            if not columns:
                raise document.error(("survey", "data"), "no probe names a column of this file.")
            series = read_whole(self._table, columns).numbers.T
            self._series = dict(zip(columns, series, strict=True))
        self._reference = self._mean(("survey", "reference"), section.reference, self._pressure)

    def pressures(self, keys: Keys, probes: Sequence[str | float]) -> Floats:
        means = np.array([self._mean(keys, each, self._pressure) for each in probes])
        hint = 'Are they measured from a "reference"?'
        return self._absolute(keys, (means + self._reference) * self._pressure.factor, hint)

    def temperatures(self, keys: Keys, probes: Sequence[str | float]) -> Floats:
        unit = self._temperature
        means = np.array([self._mean(keys, each, unit) for each in probes])
        return self._absolute(keys, means * unit.factor + unit.offset, "Check temperature_unit.")

    def record(self, data: str, probes: Sequence[str]) -> Floats:
        """A row of pressures for each of these columns of a fast record, which may have no gap."""
        table = open_table(beside(self._path, data), self._options)
        columns = [table.chosen(name, "turbulence.probes") for name in probes]
        block = read_whole(table, columns)
        for row, place in np.argwhere(np.isnan(block.numbers))[:1].tolist():
            raise table.error(int(block.lines[row]), columns[place], "a spectrum allows no gap.")
        series = zip(columns, block.numbers.T, strict=True)
        values = np.array([in_unit(table, *each, self._pressure) for each in series])
        absolute = (values + self._reference) * self._pressure.factor
        self._absolute(("turbulence", "data"), absolute.mean(axis=1), "They need their mean.")
        return absolute

    def _mean(self, keys: Keys, probe: str | float, unit: Unit) -> float:
        if not isinstance(probe, str):
            return probe
        if self._table is None:
            cause = f'"{probe}" would be a column, but [survey] names no "data". Or give a number.'
            raise self._document.error(keys, cause)
        column = self._table.chosen(probe, "probes")
        if np.isnan(self._series[column]).all():
            raise self._table.error(None, column, "it has no readings.")
        return float(np.nanmean(in_unit(self._table, column, self._series[column], unit)))

    def _absolute(self, keys: Keys, values: Floats, hint: str) -> Floats:
        if not ((values > 0) & (values < 1e12)).all():
            raise self._document.error(keys, f"these are not all above absolute zero. {hint}")
        return values


def _names_in(written: SurveyFile) -> list[str]:
    probes = [written.survey.reference, *written.survey.static_pressure]
    for part in (*written.rakes, written.wall_rake, written.engine_probes):
        for key in ("total_pressure", "static_pressure", "total_temperature"):
            probes += getattr(part, key, None) or []
    return list(dict.fromkeys(each for each in probes if isinstance(each, str)))
