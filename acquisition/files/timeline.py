"""When each row of a file was taken."""

from bisect import bisect
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from acquisition.files.dial import Dial
from acquisition.files.pace import (
    LATEST,
    RATES,
    UNIX,
    Pace,
    Scale,
    find_pace,
    find_scale,
    nearest_rate,
)
from acquisition.files.timecolumn import StampReader, TimeColumn
from acquisition.frames import Flags, Floats, Integers
from config.cell import WindowRules
from config.columns import Block, Column
from config.headings import seconds_in
from config.sources.source import exact_rate
from config.stamps import DAY
from config.table import Table

_MOST_LATE = 0.25  # s
_NEAR_MIDNIGHT = 600  # s
_COUNT_ROWS = "To count rows instead, give --time-column none and --rate."


class Timeline:
    """How a file tells the time, settled from its first blocks. The time is their last number."""

    def __init__(
        self,
        table: Table,
        time: TimeColumn | None,
        sampled: Sequence[Column],
        blocks: Sequence[Block],
        window: WindowRules,
        rates: Sequence[Fraction],
    ) -> None:
        self.table, self.time, self.scale = table, time, Scale()
        declared = self._declared_step(sampled)
        if time is None:
            self.pace = self._counted(declared, sampled, window)
            self.dial = self._plain_dial()
            return
        stamps = None if time.is_numeric else StampReader(table, time)
        times = np.concatenate([stamps(b) if stamps else b.numbers[:, -1] for b in blocks])
        times = times[~np.isnan(times)]
        try:
            if not len(times):
                raise ValueError(f"it holds no times. {_COUNT_ROWS}")
            if time.is_numeric:
                # What the file says outranks the option, which may be meant for another file.
                said = "s" if time.column.step else time.unit
                unit = said if seconds_in(said or "") else table.options.time_unit or said
                least = window.min_frames / window.seconds
                self.scale = find_scale(times, unit, [window.frame_rate, *rates], least)
            self.pace = find_pace(self.scale(times), window.frame_rate, table.options.rate)
        except ValueError as error:
            raise table.error(None, time.column, str(error)) from None
        self.dial = stamps.dial(self.pace.first) if stamps else self._plain_dial()
        shared = ", shared by several rows" if self.pace.coarse else ""
        self.description = (
            f"time from {time} ({stamps.description if stamps else self.scale}{shared})"
        )

    def _plain_dial(self) -> Dial:
        offset = 0 if self.pace.first >= UNIX[0] and not self.scale.zero else None
        return Dial(self.pace.first, offset, self.table.options.date_order, self.scale.packed)

    def _declared_step(self, columns: Sequence[Column]) -> float | None:
        timed = [column for column in columns if column.step and column.kind != "empty"]
        if self.time and self.time.column.step:
            timed.insert(0, self.time.column)
        for column in timed[1:]:
            first, step = timed[0], timed[0].step or 0.0
            if abs((column.step or 0) / step - 1) > 1e-6 or abs(column.start - first.start) > step:
                cause = (
                    f'it was sampled at other times than "{first.label}". '
                    "Read one group with --sheet, or leave columns out with --skip."
                )
                raise self.table.error(None, column, cause)
        return timed[0].step if timed else None

    def _counted(self, step: float | None, columns: Sequence[Column], window: WindowRules) -> Pace:
        given = self.table.options.rate
        # LabVIEW gives a step of 1 to data that has none.
        if step and not (given and (step == 1 or self.table.options.time_column)):
            if not RATES[0] <= 1 / step <= RATES[1]:
                raise self.table.error(None, None, f"its step is {step:g} s. {_COUNT_ROWS}")
            if (pauses := max(column.pauses for column in columns)) > step:
                cause = f"it was written in bursts, with {pauses:g} s between them in all."
                raise self.table.error(None, None, f"{cause} Split it. {_COUNT_ROWS}")
            self.description = "time from the channels' start and step"
            start = next(column.start for column in columns if column.step)
            if abs(start) >= LATEST:
                cause = f"its start, {start:.15g} s, is not a plausible time. {_COUNT_ROWS}"
                raise self.table.error(None, None, cause)
            return Pace(nearest_rate(1 / step, window.frame_rate), start)
        if given is None:
            cause = (
                'the header needs a column "time". Name another with --time-column, '
                "or give the rows a second with --rate."
            )
            raise self.table.error(self.table.header_line, None, cause)
        self.description = "no time column"
        return Pace(exact_rate(given), 0.0)


class Clock:
    """One pass along a timeline."""

    def __init__(self, timeline: Timeline) -> None:
        self._table, self._time = timeline.table, timeline.time
        self._scale, self._pace = timeline.scale, timeline.pace
        self._step = 1 / float(self._pace.rate)
        is_text = self._time and not self._time.is_numeric
        self._stamps = StampReader(self._table, self._time) if self._time and is_text else None
        self._rows = self._days = 0
        self._first: float | None = None
        self._last, self._repeats = -np.inf, 0
        self._last_row: Floats | None = None

    def read(self, block: Block) -> tuple[Floats, Flags]:
        """The times of the rows that count, and which those are."""
        if self._time is None:
            rows = self._count(block.lines)
            return self._pace.first + rows * self._step, np.ones(len(rows), np.bool_)
        times = self._stamps(block) if self._stamps else self._scale(block.numbers[:, -1])
        kept = ~np.isnan(times)
        if not self._stamps:
            times[kept] = self._past_midnight(times[kept])
        self._table.leave_out("no time", block.lines[~kept].tolist())
        if self._pace.uneven:
            latest = np.fmax.accumulate(np.concatenate([[self._last], times]))[:-1]
            late = (times < latest) & (times > latest - _MOST_LATE)
            self._table.leave_out("stamped just before a row above", block.lines[late].tolist())
            kept &= ~late
        self._require_order(times[kept], block.lines[kept])
        if not self._pace.coarse and kept.any():
            kept[kept] = ~self._copies(times[kept], block.numbers[kept], block.lines[kept])
        return self._spread(times[kept]) if kept.any() else times[kept], kept

    def _count(self, lines: Integers) -> Integers:
        """Each row's place, with the empty rows between them."""
        waiting = self._table.empty_lines or []
        stop = bisect(waiting, lines[-1])
        start = 0 if self._rows else bisect(waiting, lines[0])
        below_header = bisect(waiting, self._table.header_line or 0)
        self._table.leave_out("empty, at the start", waiting[below_header:start])
        empty = waiting[start:stop]
        del waiting[:stop]
        self._table.leave_out("empty, so taken as a gap", empty)
        rows: Integers = self._rows + np.arange(len(lines)) + np.searchsorted(empty, lines)
        self._rows = int(rows[-1]) + 1
        return rows

    def _past_midnight(self, times: Floats) -> Floats:
        """Seconds of the day, or Excel's fractions of one, start again from zero."""
        before = np.concatenate([[self._last - self._days * DAY], times[:-1]])[: len(times)]
        wraps = (before > DAY - _NEAR_MIDNIGHT) & (before <= DAY) & (times < _NEAR_MIDNIGHT)
        days = self._days + np.cumsum(wraps)
        self._days += int(wraps.sum())
        return times + days * DAY

    def _require_order(self, times: Floats, lines: Integers) -> None:
        column = self._time.column if self._time else None
        for row in np.flatnonzero(np.abs(times) >= LATEST)[:1]:
            cause = f"{times[row]:.15g} s is not a plausible time. Give --time-unit."
            raise self._table.error(int(lines[row]), column, cause)
        steps = np.diff(times, prepend=self._last)
        for row in np.flatnonzero(steps < 0)[:1]:
            cause = f"time should rise from row to row, but goes back {-steps[row]:.6g} s."
            raise self._table.error(int(lines[row]), column, f"{cause} {_COUNT_ROWS}")

    def _copies(self, times: Floats, numbers: Floats, lines: Integers) -> Flags:
        """A row written twice is one sample."""
        copies: Flags = np.diff(times, prepend=self._last) == 0
        for row in np.flatnonzero(copies):
            before = numbers[row - 1] if row else self._last_row
            copies[row] = before is not None and np.array_equal(
                numbers[row], before, equal_nan=True
            )
        self._last_row = numbers[-1]
        self._table.leave_out("a copy of the row above", lines[copies].tolist())
        return copies

    def _spread(self, times: Floats) -> Floats:
        """Rows that share a stamp follow it a step apart."""
        rows = np.arange(len(times))
        fresh = np.diff(times, prepend=self._last) > 0
        repeats = rows - np.maximum.accumulate(np.where(fresh, rows, -1 - self._repeats))
        self._last, self._repeats = float(times[-1]), int(repeats[-1])
        self._first = float(times[0]) if self._first is None else self._first
        spread: Floats = np.where(times == self._first, self._pace.first, times)
        spread += repeats * self._step
        return spread
