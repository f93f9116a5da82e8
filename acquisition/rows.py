"""Readings that come one channel at a time, gathered into rows."""

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass

_REACH = 1.5  # sample periods: over one, so that jitter cannot move a channel from row to row
_LEAST_WAIT = 0.25  # s
_MOST_WAITING = 1000  # readings of one channel


@dataclass(frozen=True, slots=True)
class Reading:
    value: float
    stamp: float
    arrival: float


class RowGatherer:
    """A row takes each channel's oldest reading, so none is used twice and no two are paired.

    It is complete when every channel has one, or when the rest have been waited for in vain.
    """

    def __init__(self, channels: int, period: float) -> None:
        self._channels = channels
        self._reach = _REACH * period
        self._wait = max(_LEAST_WAIT, self._reach)
        self._waiting: dict[int, deque[Reading]] = {}
        self._oldest = math.inf

    def add(self, place: int, reading: Reading) -> None:
        if place not in self._waiting:
            self._waiting[place] = deque(maxlen=_MOST_WAITING)
        self._waiting[place].append(reading)
        self._oldest = min(self._oldest, reading.arrival)

    def take(self, now: float) -> Iterator[dict[int, Reading]]:
        """The rows that are complete, each by the channels' places."""
        waiting = self._waiting
        while len(waiting) == self._channels or now - self._oldest > self._wait:
            latest = self._oldest + self._reach
            row = {at: each.popleft() for at, each in waiting.items() if each[0].arrival <= latest}
            for place in row:
                if not waiting[place]:
                    del waiting[place]
            self._oldest = min((each[0].arrival for each in waiting.values()), default=math.inf)
            yield row
