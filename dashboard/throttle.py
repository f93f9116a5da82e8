"""A token bucket for each of many keys."""

import time
from collections.abc import Callable, Hashable

_MOST_KEYS = 10_000


class Throttle:
    """Allows each key `burst` turns at once, and then `rate` a second."""

    def __init__(
        self, burst: int, rate: float, clock: Callable[[], float] = time.monotonic
    ) -> None:
        self._interval, self._credit, self._clock = 1 / rate, (burst - 1) / rate, clock
        self._full_at: dict[Hashable, float] = {}  # the least recently used first

    def take(self, key: Hashable) -> float:
        """Takes a turn and gives 0, or else gives the seconds until there is one."""
        now = self._clock()
        full_at = max(now, self._full_at.pop(key, now))
        wait = max(0, round(full_at - now - self._credit, 6))
        self._full_at[key] = full_at if wait else full_at + self._interval
        if len(self._full_at) > _MOST_KEYS:
            del self._full_at[next(iter(self._full_at))]
        return wait

    def give_back(self, key: Hashable) -> None:
        if key in self._full_at:
            self._full_at[key] -= self._interval
