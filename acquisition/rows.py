"""Readings that come a few channels at a time, gathered into rows."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass

_REACH = 1.5  # sample periods: over one, so that jitter cannot move a channel from row to row
_LEAST_WAIT = 0.25  # s
_MOST_OPEN = 1000  # rows


@dataclass(frozen=True, slots=True)
class Reading:
    value: float
    stamp: float


Row = dict[int, Reading]  # by the channel's place in its source


class RowGatherer:
    """A row has at most one reading of a channel, so none is used twice and no two are paired.

    It is complete when every channel has one, or when the rest have been waited for in vain.
    """

    def __init__(self, channels: int, period: float) -> None:
        self._reach = _REACH * period
        self._wait = max(_LEAST_WAIT, self._reach)
        self._open: deque[tuple[float, Row]] = deque()  # each with the time it was begun
        # Rows are numbered from the start: the first open one, and each channel's next.
        self._first = self._complete = 0
        self._next = [0] * channels

    def add(self, readings: Row, now: float) -> None:
        """Readings that came together stay together."""
        index = max(0, max(self._next[place] for place in readings) - self._first)
        while index < len(self._open) and now - self._open[index][0] > self._reach:
            index += 1
        if index == len(self._open):
            self._open.append((now, {}))
        _, row = self._open[index]
        row.update(readings)
        for place in readings:
            self._next[place] = self._first + index + 1
        if len(row) == len(self._next):
            self._complete = self._first + index + 1

    def take(self, now: float) -> Iterator[Row]:
        while self._open and (
            self._first < self._complete
            or now - self._open[0][0] > self._wait
            or len(self._open) > _MOST_OPEN
        ):
            self._first += 1
            yield self._open.popleft()[1]
