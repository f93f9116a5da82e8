"""Time stamps for sources that send none."""

import math
import time
from collections.abc import Callable

_STEP = 1.0  # s
_REVIEW = 2.0  # s of arrivals between corrections for a slow clock


class ArrivalClock:
    """Unix time that runs on the monotonic clock, so that a step in the host's moves no stamp."""

    def __init__(
        self, monotonic: Callable[[], float], host: Callable[[], float] = time.time
    ) -> None:
        self._monotonic, self._host = monotonic, host
        self._offset = host() - monotonic()

    def __call__(self) -> float:
        return self._monotonic() + self._offset

    def follow_host(self) -> None:
        """For when clocks disagree anyway: the host's may have been wrong at the start."""
        if abs(step := self._host() - self()) > _STEP:
            self._offset += step


class Pacer:
    """Stamps for numbered samples of a known period, free of the network's jitter and backlogs.

    A sample can arrive late but never early, so the promptest arrivals say when they were taken.
    """

    def __init__(self, period: float) -> None:
        self._period = period
        self._origin = self._promptest = math.inf
        self._since: float | None = None

    def stamp(self, number: int, arrival: float) -> float:
        origin = arrival - number * self._period
        self._origin, self._promptest = min(self._origin, origin), min(self._promptest, origin)
        if self._since is None:
            self._since = arrival
        elif abs(arrival - self._since) >= _REVIEW:
            self._origin, self._promptest, self._since = self._promptest, math.inf, None
        return self._origin + number * self._period
