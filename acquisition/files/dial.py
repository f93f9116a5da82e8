"""Moments as a file's own clock shows them."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from acquisition.files.pace import UNIX
from config.reading import DateOrder

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


@dataclass(frozen=True, slots=True)
class Dial:
    """`start` is the first row's time, and `offset` the seconds ahead of UTC, if the file says."""

    start: float
    offset: int | None = None
    order: DateOrder | None = None
    is_time_of_day: bool = False

    def show(self, seconds: float) -> str:
        """In a form that a span takes. Times of day count on past 24:00."""
        if seconds < UNIX[0] and not self.is_time_of_day:
            return f"{seconds:.3f}".rstrip("0").rstrip(".")
        local = timedelta(seconds=round(seconds + (self.offset or 0), 3))
        stamp = (_EPOCH + local).isoformat(timespec="milliseconds").removesuffix("+00:00")
        if self.is_time_of_day:
            stamp = f"{local // timedelta(hours=1):02}{stamp[stamp.index(':') :]}"
        return stamp.removesuffix(".000") + self._zone()

    def _zone(self) -> str:
        if not self.offset:
            return "" if self.offset is None else "Z"
        hours, minutes = divmod(abs(self.offset) // 60, 60)
        return f"{'+' if self.offset > 0 else '-'}{hours:02}:{minutes:02}"
