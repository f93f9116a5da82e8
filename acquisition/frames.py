"""Frames: every channel on one time base."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from config.channel import Channel
from config.numerals import SENTINEL_FLOOR, is_among

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Counts = NDArray[np.uint32]
Flags = NDArray[np.bool_]


@dataclass(frozen=True, slots=True)
class Frames:
    """Consecutive frames from number `first` on: a row a frame, a column a channel.

    `values` is in each channel's own unit, NaN where it has no sample. `samples` counts what
    was averaged into each value.
    """

    first: int
    values: Floats
    samples: Counts

    @classmethod
    def missing(cls, first: int, count: int, channels: int) -> "Frames":
        shape = (count, channels)
        return cls(first, np.full(shape, np.nan), np.zeros(shape, np.uint32))

    def __len__(self) -> int:
        return len(self.values)

    @property
    def stop(self) -> int:
        """The number of the frame after the last."""
        return self.first + len(self)

    def between(self, first: int, stop: int) -> "Frames":
        """Those of the frames whose numbers lie in `first` ≤ number < `stop`."""
        rows = slice(max(0, first - self.first), max(0, stop - self.first))
        return Frames(max(first, self.first), self.values[rows], self.samples[rows])


class Screen:
    """Turns samples that are not readings into NaN: out of range, infinite, or a sentinel."""

    def __init__(self, channels: Sequence[Channel]) -> None:
        self._low = np.maximum([channel.minimum for channel in channels], -SENTINEL_FLOOR)
        self._high = np.minimum([channel.maximum for channel in channels], SENTINEL_FLOOR)
        self._columns_with: dict[tuple[float, ...], list[int]] = {}
        for column, channel in enumerate(channels):
            if channel.sentinels:
                self._columns_with.setdefault(channel.sentinels, []).append(column)

    def __call__(self, samples: Floats) -> Floats:
        inside = (samples >= self._low) & (samples <= self._high)
        for sentinels, columns in self._columns_with.items():
            inside[..., columns] &= ~is_among(samples[..., columns], sentinels)
        return np.where(inside, samples, np.nan)


def average(frame_of_row: Integers, samples: Floats) -> tuple[Integers, Floats, Counts]:
    """Average rows of samples, sorted by frame, into (frame numbers, values, sample counts)."""
    starts = np.flatnonzero(np.diff(frame_of_row, prepend=frame_of_row[0] - 1))
    present = ~np.isnan(samples)
    if len(starts) == len(samples):
        return frame_of_row, samples, present.astype(np.uint32)
    counts = np.add.reduceat(present, starts, dtype=np.uint32)
    # Summed as offsets from one of its samples, a stuck channel gives exactly its value however
    # many samples a frame has. A plain sum would round differently, and hide that it is frozen.
    origin = np.fmax.reduceat(samples, starts)
    offsets = samples - np.repeat(origin, np.diff(starts, append=len(samples)), axis=0)
    total = np.add.reduceat(np.where(present, offsets, 0.0), starts)
    return frame_of_row[starts], origin + total / np.maximum(counts, 1), counts
