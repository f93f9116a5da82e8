"""The levels of a calibration, and the visits that its cycles pay to each."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from acquisition.frames import Floats, Integers

_WIDTH = 0.005  # of the span
_MOST_LEVELS = 2000


@dataclass(frozen=True, slots=True)
class Levels:
    """An entry a row: the level it is at, from the lowest, and +1 if that was reached rising."""

    index: Integers
    direction: Floats

    @classmethod
    def of(cls, standard: Floats, direction: Floats | None, width: float | None) -> "Levels":
        """Standards within `width` are one level. Directions default to the order of the rows."""
        values, place = np.unique(standard, return_inverse=True)
        if width is None:  # dead weights come back exactly; a set pressure or an angle does not
            visits = np.bincount(place[np.diff(place, prepend=-1) != 0])
            width = 0 if np.median(visits) > 1 else _WIDTH * float(np.ptp(values))
        starts = [0]
        for n, value in enumerate(values.tolist()):
            if value - values[starts[-1]] > width:
                starts.append(n)
        if len(starts) > _MOST_LEVELS:
            raise ValueError(f"there are over {_MOST_LEVELS} levels. Give a wider level_width.")
        index = np.searchsorted(starts, place, side="right") - 1
        return cls(index, _directions(index) if direction is None else direction)

    @property
    def counts(self) -> Integers:
        return np.bincount(self.index)

    def means(self, values: Floats) -> Floats:
        return np.bincount(self.index, values) / self.counts

    def deviations(self, values: Floats) -> Floats:
        """S at each level, and NaN at one with a single reading."""
        squares = np.bincount(self.index, (values - self.means(values)[self.index]) ** 2)
        return np.sqrt(squares / np.where(self.counts > 1, self.counts - 1, np.nan))

    def one_way(self, values: Floats, direction: int) -> Floats:
        """Each level's mean in that direction, and NaN if it was never reached so."""
        chosen = self.direction == direction
        counts = np.bincount(self.index, chosen)
        return np.bincount(self.index, values * chosen) / np.where(counts > 0, counts, np.nan)

    def largest_range(self, values: Floats) -> float:
        """Between the means of visits to one level from one direction. NaN with no such repeat."""
        key = 2 * self.index + (self.direction > 0)
        starts = np.flatnonzero(np.diff(key, prepend=-1))
        visits = defaultdict(list)
        for start, visit in zip(starts, np.split(values, starts[1:]), strict=True):
            visits[key[start]].append(float(visit.mean()))
        return max((max(v) - min(v) for v in visits.values() if len(v) > 1), default=np.nan)


def _directions(index: Integers) -> Floats:
    """The first visit counts as part of the stroke that leaves it."""
    moves = np.sign(np.diff(index, prepend=index[0]))
    by_visit = moves[moves != 0] if moves.any() else np.ones(1)
    return np.asarray(np.concatenate([by_visit[:1], by_visit])[np.cumsum(moves != 0)], np.float64)
