"""Each probe of a parameter against its mates, which see the same flow."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from acquisition.frames import Flags, Floats, Integers
from config.cell import Cell
from monitors.inputs import AcceptProfile
from monitors.level1 import ChannelChecks
from monitors.level2 import ResultChecks
from monitors.outcome import Outcome

_NOISY = 3  # times the mates' median scatter; healthy probes of a real rake differ by up to 2.4
_APART = 3  # times the range of the mates' means
_MATERIAL = 0.5  # of a result's error limit
_SAME_SPEED = 0.05  # within which an accepted profile holds


@dataclass(frozen=True, slots=True)
class RakeChecks:
    """Each array has a figure for each probe, whose channels are `columns`.

    `noise` and `swing` are its fast and its total scatter over the median of its mates', and
    `scatter_limit` is the most that either may be. `offset` is how far it reads above its mates'
    median, in its own unit, beyond its place in the profile. `shifts` has a column for each
    result: how far that offset moves it. `standing_off` is over 1 if the offset is a finding.
    """

    columns: Integers
    applies: Flags
    mates: Integers
    noise: Floats
    swing: Floats
    scatter_limit: float
    offset: Floats
    shifts: Floats
    standing_off: Floats
    outcome: Outcome


def rake_probes(cell: Cell) -> dict[int, int]:
    """The column of each probe that has mates, and the place of its parameter."""
    rakes = ((place, each.columns) for place, each in enumerate(cell.parameters))
    found: dict[int, int] = {}
    for place, columns in rakes:
        found = dict.fromkeys(columns if len(columns) > 1 else (), place) | found
    return dict(sorted(found.items()))


class Rakes:
    """`cell` is as its file states it, so that a probe keeps its row when it is `excluded`."""

    def __init__(
        self, cell: Cell, excluded: frozenset[int], profiles: Sequence[AcceptProfile]
    ) -> None:
        probes = rake_probes(cell)
        self.columns = np.array(list(probes), np.int64)
        self._parameter = np.array(list(probes.values()), np.int64)
        channels = [cell.channels[column] for column in probes]
        self._factor = np.array([channel.unit.factor for channel in channels])
        self._offset = np.array([channel.unit.offset for channel in channels])
        self._least = np.array([channel.resolution / 2 for channel in channels]) * self._factor
        # In a short window, one probe's scatter is well above another's by chance alone.
        self._limit = _NOISY * (1 + 1 / math.sqrt(cell.window.length))

        row_of = {column: row for row, column in enumerate(probes)}
        rakes = [cell.parameters[place].columns for place in probes.values()]
        self._size = np.array([max(1, len(set(rake) - excluded)) for rake in rakes])
        # A row for each probe, padded with the place of a NaN that is put after the last probe.
        self._mates = np.full((len(probes), max(map(len, rakes), default=1) - 1), len(probes))
        for row, (column, rake) in enumerate(zip(probes, rakes, strict=True)):
            self._mates[row, : len(rake) - 1] = [row_of[mate] for mate in rake if mate != column]
        self._accepted = [
            (each.speed, np.array([each.places.get(one.name, np.nan) for one in channels]))
            for each in profiles
        ]

    @property
    def size(self) -> int:
        """How many values the check of one window takes."""
        return 3 * self._mates.size

    @np.errstate(all="ignore")
    def check(
        self,
        channels: ChannelChecks,
        gating: Flags,
        results: ResultChecks,
        speed: Floats,
        learned_places: Floats | None = None,
    ) -> RakeChecks:
        """A probe that does not gate is neither judged nor a mate."""
        columns, gates = self.columns, gating[..., self.columns]
        usable = gates & (channels.enough & ~channels.frozen)[..., columns]
        level = channels.mean[..., columns] - self._places(speed, learned_places)
        scatter = np.array([channels.s_fast[..., columns], channels.s[..., columns]]) * self._factor
        own = np.concatenate([[level * self._factor + self._offset], scatter])
        own[1:] = np.maximum(own[1:], self._least)
        own = np.where(usable, own, np.nan)

        mates = np.sort(self._of_mates(own))  # which leaves the NaNs last
        count = (~np.isnan(mates)).sum(axis=-1, keepdims=True)
        middle = (np.take_along_axis(mates, at, -1) for at in ((count - 1) // 2, count // 2))
        median = sum(middle, np.zeros(())).squeeze(-1) / 2
        noise, swing = np.where(own[1:] > self._least, own[1:] / median[1:], own[1:] * 0)

        offset, levels = own[0] - median[0], mates[0]
        apart = np.abs(offset) / (_APART * (np.fmax.reduce(levels, -1) - levels[..., 0]))
        pull = (own[0] - np.nansum(levels, -1) / count[0, ..., 0]) / self._size
        shifts = results.theta[..., self._parameter].swapaxes(-1, -2) * pull[..., None]
        material = np.where(results.limited, _MATERIAL * results.figure, np.nan)[..., None, :]
        weight = np.fmax.reduce(np.abs(shifts) / material, -1, initial=0)
        standing_off = np.fmin(apart, weight)

        ratio = np.fmax(np.fmax(noise, swing) / self._limit, standing_off)
        return RakeChecks(
            columns=columns,
            applies=gates & (self._of_mates(gates.astype(np.float64)) > 0).any(axis=-1),
            mates=count[0, ..., 0],
            noise=noise,
            swing=swing,
            scatter_limit=self._limit,
            offset=offset / self._factor,
            shifts=shifts,
            standing_off=standing_off,
            outcome=Outcome.of(ratio, np.ones(ratio.shape), ~np.isnan(offset)),
        )

    def _of_mates(self, figures: Floats) -> Floats:
        """Adds an axis, along which each probe has its mates' figures."""
        pad = np.full((*figures.shape[:-1], 1), np.nan)
        return np.concatenate([figures, pad], axis=-1)[..., self._mates]

    def _places(self, speed: Floats, learned: Floats | None) -> Floats:
        """The latest profile that was accepted near this speed goes before the learned one."""
        places = np.zeros(len(self.columns))
        if learned is not None:
            places = np.nan_to_num(learned[..., self.columns])
        for accepted_at, accepted in self._accepted:
            is_far = np.abs(speed / (accepted_at or np.nan) - 1) > _SAME_SPEED
            places = np.where(is_far[..., None] | np.isnan(accepted), places, accepted)
        return places


def places_in_rake(cell: Cell, means: Floats) -> Floats:
    """How far each probe reads above the median of its rake, in its own unit.

    `means` has a figure for each channel. One that is NaN has no place, and no part in a median.
    """
    places, channels = np.full(len(means), np.nan), cell.channels
    for parameter in reversed(cell.parameters):
        columns = [column for column in parameter.columns if not np.isnan(means[column])]
        if len(columns) > 1:
            factor = np.array([channels[column].unit.factor for column in columns])
            levels = means[columns] * factor + [channels[column].unit.offset for column in columns]
            places[columns] = (levels - np.median(levels)) / factor
    return places
