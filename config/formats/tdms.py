"""NI's TDMS files."""

import io
import logging
import struct
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from config.columns import Column
from config.errors import InputError, unknown
from config.formats.arrays import ArrayTable, Cells
from config.formats.damage import damage_reported
from config.headings import fold
from config.reading import ReadOptions

_EPOCH = np.datetime64("1970-01-01")
_LEAD_IN = 28  # bytes
_BIG_ENDIAN = 1 << 6
_MOST_OPENING_SEGMENTS = 16
_MOST_OPENING_BYTES = 16 * 2**20


class TdmsTable(ArrayTable):
    """The channels of every group side by side, unless `sheet` names one group."""

    def __init__(self, name: str, path: Path, options: ReadOptions) -> None:
        super().__init__(name, options)
        try:
            from nptdms import TdmsFile
            from nptdms.log import log_manager
        except ImportError:
            cause = 'TDMS needs the npTDMS library. Install cellwatch with its extra: "[tdms]".'
            raise InputError.at(name, None, cause) from None
        log_manager.set_level(logging.ERROR)
        self._path, self._reader = path, TdmsFile.open
        self.assumed.append("TDMS")
        with self._open() as file:
            channels = [
                each for group in self._groups(file) for each in group.channels() if len(each)
            ]
            if file.file_status.incomplete_final_segment:
                self.assumed.append("its last segment is cut short")
            self._paths = [(channel.group_name, channel.name) for channel in channels]
            self.part = ", ".join(dict.fromkeys(group for group, _ in self._paths))
            units = [str(channel.properties.get("unit_string", "")).strip() for channel in channels]
            length = max(map(len, channels), default=0)
            self._declare([channel.name for channel in channels], units, length)
            starts = self._first_starts()
            self.columns = [
                _timed(column, channel, starts.get(channel.path))
                for column, channel in zip(self.columns, channels, strict=True)
            ]

    def _first_starts(self) -> dict[str, float]:
        """A later segment's start replaces an earlier one's, so only the opening is read."""
        with self._path.open("rb") as file:
            opening = file.read(_MOST_OPENING_BYTES)
        starts: dict[str, float] = {}
        place = 0
        for _ in range(_MOST_OPENING_SEGMENTS):
            if place + _LEAD_IN > len(opening):
                break
            order = ">" if opening[place + 4] & _BIG_ENDIAN else "<"
            size, metadata = struct.unpack_from(f"{order}QQ", opening, place + 12)
            cut = self._reader(io.BytesIO(opening[: place + _LEAD_IN + metadata]))
            for channel in (each for group in cut.groups() for each in group.channels()):
                if "wf_start_time" in channel.properties:
                    starts.setdefault(channel.path, _timing(channel.properties)[1])
            place += _LEAD_IN + size
        return starts

    @contextmanager
    def _open(self) -> Iterator[Any]:
        with damage_reported(self.name, "TDMS"), self._path.open("rb") as file:
            yield self._reader(file)

    def _groups(self, file: Any) -> list[Any]:  # noqa: ANN401
        groups, given = list(file.groups()), self.options.sheet
        if given is None:
            return groups
        if chosen := [group for group in groups if fold(group.name) == fold(given)]:
            return chosen
        raise InputError.at(self.name, "--sheet", unknown("group", given, (g.name for g in groups)))

    def _batches(self, indices: Sequence[int], rows: int) -> Iterator[list[Cells]]:
        with self._open() as file:
            channels = [file[group][name] for group, name in (self._paths[i] for i in indices)]
            length = max(map(len, channels))
            for first in range(0, length, rows):
                count = min(rows, length - first)
                yield [_cells(channel[first : first + count], count) for channel in channels]


def _timed(column: Column, channel: Any, first: float | None) -> Column:  # noqa: ANN401
    step, latest = _timing(channel.properties)
    if not step or first is None or first == latest:
        return replace(column, step=step, start=latest)
    before_last = max(chunk.offset for chunk in channel.data_chunks() if len(chunk))
    return replace(column, step=step, start=first, pauses=latest - first - before_last * step)


def _timing(properties: dict[str, Any]) -> tuple[float | None, float]:
    step = float(properties.get("wf_increment", 0))
    start = float(properties.get("wf_start_offset", 0))
    began = properties.get("wf_start_time")
    if isinstance(began, np.datetime64) and began > _EPOCH:  # LabVIEW's zero, 1904, means relative
        start += float((began - _EPOCH) / np.timedelta64(1, "s"))
    return (step if 0 < step < np.inf else None), (start if np.isfinite(start) else 0.0)


def _cells(values: Any, count: int) -> Cells:  # noqa: ANN401
    """A channel that ends before the others has gaps from there on."""
    lacking = count - len(values)
    if values.dtype.kind in "iuf":
        with np.errstate(invalid="ignore"):
            return np.concatenate([values.astype(np.float64), np.full(lacking, np.nan)])
    zone = "Z" if values.dtype.kind == "M" else ""
    return [f"{value}{zone}".strip() for value in values] + [""] * lacking
