"""One source's messages: counted, checked against the source's own past, and queued by frame."""

import math
from dataclasses import dataclass
from fractions import Fraction

from acquisition.grid import RATE_TOLERANCE, SampleGrid
from acquisition.layout import Layout
from acquisition.samplequeue import SampleQueue
from acquisition.wire import Message, Valve
from config.cell import Cell, Source
from config.load import exact_rate

_TIMEOUT = 2.0  # s of wall clock
_CLOCK_TOLERANCE = 30.0  # s of source time
_JUMP = 1.0  # s of source time
_INTERVALS = 3  # each of those stretches to this many message intervals


@dataclass(slots=True)
class Tally:
    """Messages read, missing from the run of `seq`, and unreadable."""

    messages: int = 0
    lost: int = 0
    rejected: int = 0
    last_error: str | None = None

    def reject(self, cause: str) -> None:
        self.rejected += 1
        self.last_error = cause


class Intake:
    def __init__(self, cell: Cell, source: Source) -> None:
        self.source = source
        self.tally = Tally()
        self.queue = SampleQueue(source.columns)
        self.valve: Valve = "RUN"
        # The first frame since it was last silent, moved its valve or stepped its clock.
        self.resumed: int | None = None
        self._frame_rate = cell.window.frame_rate
        self._layout = Layout([cell.channels[column] for column in source.columns])
        self._grid: SampleGrid | None = None
        self._last: Message | None = None
        self._doubted: Message | None = None
        self._advanced_at = -math.inf

    @property
    def timeout(self) -> float:
        return self.source.timeout or max(_TIMEOUT, _INTERVALS * self._interval(self._last))

    @property
    def clock_tolerance(self) -> float:
        """How many seconds its clock may jump, or lie from the others."""
        return max(_CLOCK_TOLERANCE, _INTERVALS * self._interval(self._last))

    @property
    def open_frame(self) -> int:
        return self._grid.open_frame if self._grid else 0

    def is_live(self, now: float) -> bool:
        """Only progress counts: a source that repeats one stamp is as good as silent."""
        return now - self._advanced_at <= self.timeout

    def accept(self, message: Message, now: float) -> None:
        if not self._layout.fits(message):
            self.tally.reject("the message names none of this source's channels, or one twice")
            return
        self.tally.messages += 1
        # A jump in the clock is believed only once the next message bears it out.
        doubted, self._doubted = self._doubted, None
        if doubted and self._is_jump(message) and self._bears_out(doubted, message):
            self._follow_jump(doubted, now)
        elif doubted:
            self.tally.messages -= 1
            self.tally.reject(f"a stray time stamp, {doubted.t:.3f}")
        if self._is_jump(message):
            self._doubted = message
        else:
            self._enqueue(message, now)

    def _interval(self, message: Message | None) -> float:
        if message is None or len(message.samples) == 1:
            return 1 / float(self.source.rate)
        return len(message.samples) * message.dt

    def _lead(self, earlier: Message, later: Message) -> float:
        """How many seconds after it was due the later message is stamped."""
        return later.t - earlier.t - self._interval(earlier)

    def _is_jump(self, message: Message) -> bool:
        """Far back, or further on than lost messages explain: all that follows would be late."""
        if (last := self._last) is None:
            return False
        intervals = _INTERVALS + max(0, message.seq - last.seq - 1)
        forward = min(self.clock_tolerance, max(_JUMP, intervals * self._interval(last)))
        return not -self.clock_tolerance <= self._lead(last, message) <= forward

    def _bears_out(self, doubted: Message, message: Message) -> bool:
        return message.t > doubted.t and self._lead(doubted, message) <= self.clock_tolerance

    def _follow_jump(self, message: Message, now: float) -> None:
        if self._last and abs(self._lead(self._last, message)) > self.clock_tolerance:
            if message.t < self._last.t:
                self.queue.discard()
                self._last = None
            self._grid, self.resumed = None, None
        self._enqueue(message, now)

    def _enqueue(self, message: Message, now: float) -> None:
        last, rows = self._last, len(message.samples)
        if last and message.seq <= last.seq and message.t <= last.t:  # repeated or overtaken
            self.queue.dropped += rows
            return
        if last:  # a seq that starts again, while time goes on, is a restart and no loss
            self.tally.lost += max(0, message.seq - last.seq - 1)
        if not self.is_live(now) or message.valve != self.valve:
            self.resumed = None
        self._last, self.valve = message, message.valve
        passed = self._grid.open_frame if self._grid else -1
        rate = self._rate_of(message)
        if self._grid is None or (rate != self._grid.rate and rows > 1):
            self._grid = SampleGrid(rate, self._frame_rate, message.t)
        unbroken = last is not None and message.seq == last.seq + 1
        numbers = self._grid.place(message.t, rows, message.dt, unbroken=unbroken)
        numbers = numbers[numbers >= max(passed, self.queue.span.stop - 1)]
        if len(numbers) and message.t > (last.t if last else -1):
            self._advanced_at = now
        self.queue.dropped += rows - len(numbers)
        if len(numbers):
            self.queue.add(numbers, self._layout.readings(message)[-len(numbers) :])
            self.resumed = int(numbers[0]) if self.resumed is None else self.resumed

    def _rate_of(self, message: Message) -> Fraction:
        """A block states its own rate, which is trusted over a cell file that disagrees."""
        if len(message.samples) == 1:
            return self.source.rate
        for rate in (self.source.rate, self._grid.rate if self._grid else self.source.rate):
            if abs(message.dt * float(rate) - 1) <= RATE_TOLERANCE:
                return rate
        return exact_rate(1 / message.dt)
