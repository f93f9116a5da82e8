"""Every source's messages in, frames out. The wall clock is an argument, never read."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from acquisition.frames import Frames
from acquisition.intake import Intake
from acquisition.wire import UnreadableMessageError, decode
from config.cell import Cell, Source

SourceState = Literal["waiting", "live", "silent", "clock", "valve"]

_LONGEST_BATCH = 5.0  # s of frames: a backlog closes in steps, so that other work gets a turn
_LAG_TOLERANCE = 1.0  # s behind the closed frames before a source counts as out of step


@dataclass(frozen=True, slots=True)
class SourceStatus:
    """`messages`, `lost` and `rejected` count messages; `dropped` counts rows of samples."""

    live: bool
    state: SourceState
    messages: int
    lost: int
    rejected: int
    dropped: int
    last_error: str | None


class Framer:
    """A frame closes when every live source has passed it."""

    def __init__(self, cell: Cell) -> None:
        self._cell = cell
        self._frame_rate = float(cell.window.frame_rate)
        self._intakes = {source.name: Intake(cell, source) for source in cell.sources}
        self.states: dict[str, SourceState] = dict.fromkeys(self._intakes, "waiting")
        self._live: list[Intake] = []
        self._next: int | None = None
        self._flowing_since: float | None = None
        self._astray_since: dict[Intake, float] = {}

    def receive(self, sources: Sequence[Source], payload: bytes, now: float) -> None:
        """Take a message from the socket or topic that `sources` publish on."""
        try:
            message = decode(payload)
            if not any(source.name == message.source for source in sources):
                raise UnreadableMessageError(f"it is from source {message.source[:60]!r}")
        except UnreadableMessageError as error:
            for source in sources:
                self._intakes[source.name].tally.reject(f"unreadable message: {error}")
            return
        intake = self._intakes[message.source]
        intake.accept(message, now)
        if self._flowing_since is None and intake.is_live(now):
            self._flowing_since = now

    def note_error(self, sources: Sequence[Source], cause: str) -> None:
        for source in sources:
            self._intakes[source.name].tally.last_error = cause

    def timeout(self, sources: Sequence[Source]) -> float:
        return max(self._intakes[source.name].timeout for source in sources)

    def close(self, now: float) -> Frames | None:
        """Bring `states` up to date, and give the next frames that are ready, if any."""
        live = self._live = [each for each in self._intakes.values() if each.is_live(now)]
        astray = self._find_astray(live, now)
        for intake in astray:
            intake.queue.discard()
        pacing = [intake for intake in live if intake not in astray]
        self._follow_step_back(pacing)
        awaited = self._find_awaited(live, now)
        self._update_states(live, astray, awaited)
        if not live:
            self._flowing_since = None
            return self.flush()
        if awaited:
            return None
        return self._close_before(min(intake.open_frame for intake in pacing))

    def flush(self) -> Frames | None:
        """The next frames that have any sample, without waiting for the rest."""
        return self._close_before(max(each.queue.span.stop for each in self._intakes.values()))

    def status(self) -> dict[str, SourceStatus]:
        return {
            name: SourceStatus(
                live=intake in self._live,
                state=self.states[name],
                messages=intake.tally.messages,
                lost=intake.tally.lost,
                rejected=intake.tally.rejected,
                dropped=intake.queue.dropped,
                last_error=intake.tally.last_error,
            )
            for name, intake in self._intakes.items()
        }

    def _find_awaited(self, live: list[Intake], now: float) -> list[Intake]:
        """When data starts to flow, the other sources get one time-out to join in."""
        since = self._flowing_since
        return [
            intake
            for intake in self._intakes.values()
            if intake not in live and (since is None or now - since <= intake.timeout)
        ]

    def _find_astray(self, live: list[Intake], now: float) -> list[Intake]:
        """Sources whose clocks have been far from the others' for longer than their time-outs."""
        times = {intake: intake.open_frame / self._frame_rate for intake in live}
        tolerance = max((intake.clock_tolerance for intake in live), default=0.0)
        if not live or max(times.values()) - min(times.values()) <= tolerance:
            self._astray_since.clear()
            return []

        def standing(time: float) -> tuple[int, float]:
            """The majority is right; in a tie, whoever agrees with the frames so far."""
            agreeing = sum(abs(time - other) <= tolerance for other in times.values())
            return agreeing, -abs(time - (self._next or 0) / self._frame_rate)

        trusted = max(times.values(), key=standing)
        self._astray_since = {
            intake: self._astray_since.get(intake, now)
            for intake, time in times.items()
            if abs(time - trusted) > tolerance
        }
        return [each for each, since in self._astray_since.items() if now - since > each.timeout]

    def _follow_step_back(self, pacing: list[Intake]) -> None:
        """If every clock has gone back, as when a simulation restarts, so do the frames."""
        if pacing and all(self._lag(intake) > intake.clock_tolerance for intake in pacing):
            self._next = None
            for intake in self._intakes.values():
                if intake not in pacing:
                    intake.queue.discard()

    def _lag(self, intake: Intake) -> float:
        return 0.0 if self._next is None else (self._next - intake.open_frame) / self._frame_rate

    def _update_states(
        self, live: list[Intake], astray: list[Intake], awaited: list[Intake]
    ) -> None:
        for name, intake in self._intakes.items():
            if intake not in live:
                if self.states[name] != "waiting" or intake not in awaited:
                    self.states[name] = "silent"
            elif intake not in astray and self._lag(intake) > intake.clock_tolerance:
                self.states[name] = "waiting"  # it may just be the first of all to step back
            elif intake in astray or self._lag(intake) > _LAG_TOLERANCE:
                self.states[name] = "clock"
            elif intake.valve != "RUN":
                self.states[name] = "valve"
            # Not before its new samples are in the window, or the old one would pass for current.
            elif intake.resumed is not None and intake.resumed < (self._next or 0):
                self.states[name] = "live"
            else:
                self.states[name] = "waiting"

    def _close_before(self, stop: int) -> Frames | None:
        first = self._next
        if first is not None and first >= stop:
            return None
        queues = [intake.queue for intake in self._intakes.values()]
        earliest = min((queue.span.start for queue in queues if queue.span), default=stop)
        # Empty frames are real gaps, but more than a window of them says nothing new.
        if first is None or earliest - first > self._cell.window.length:
            first = earliest
        count = min(stop - first, max(1, round(_LONGEST_BATCH * self._frame_rate)))
        if count <= 0:
            return None
        frames = Frames.missing(first, count, len(self._cell.channels))
        for queue in queues:
            queue.fill(frames)
        self._next = frames.stop
        return frames
