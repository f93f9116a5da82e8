"""Which frame each sample belongs to, whatever the phase and jitter of its stamp.

Binning raw stamps would pair or part the samples that straddle a frame border, and so change S.
Instead each sample takes the next slot of a regular grid laid from the first stamp. Stamps only
move the grid on when they show a real gap, or hold it when the source's clock has gained.
"""

import math
from fractions import Fraction

import numpy as np

from acquisition.frames import Integers

RATE_TOLERANCE = Fraction(1, 100)

_MICROSECONDS = 1_000_000
# How far a stamp may lie from its slot. The band is two slots wide, so that jitter cannot undo a
# slip of one, and ends short of a whole slot late, which is what one lost sample looks like.
_EARLY, _LATE = -1.25, 0.75


def slot_rate(rate: Fraction, frame_rate: Fraction) -> Fraction:
    """A source no faster than the frames, give or take 1 %, gets one slot a frame."""
    return rate if rate > frame_rate * (1 + RATE_TOLERANCE) else frame_rate


class SampleGrid:
    def __init__(self, rate: Fraction, frame_rate: Fraction, first_stamp: float) -> None:
        self.rate = rate
        slots = slot_rate(rate, frame_rate)
        self._averaged = slots != frame_rate
        self._slot_rate = float(slots)
        self._slots_a_frame = float(slots / frame_rate)
        self._origin = round(first_stamp * _MICROSECONDS)
        # Slot j lies in frame first + (phase + j · step) // parts: integers, so nothing rounds.
        self._step, self._parts = (frame_rate / slots).as_integer_ratio()
        centred = Fraction(self._origin, _MICROSECONDS) * frame_rate + Fraction(1, 2)
        self._first, self._phase = divmod(math.floor(centred * self._parts), self._parts)
        self._next = 0

    @property
    def open_frame(self) -> int:
        """The first frame that can still get a sample; the source has passed all before it."""
        return self._first + (self._phase + self._next * self._step) // self._parts

    def place(self, stamp: float, rows: int = 1, dt: float = 0.0, *, unbroken: bool) -> Integers:
        """The frames of `rows` samples `dt` apart. Leading rows that find no place are left off.

        `unbroken` says that no message was lost since the last, so that a stamp up to about a
        frame off is jitter even if that is many samples.
        """
        start = self._slip(stamp, self._slots_a_frame if unbroken else 1.0)
        stride = dt * self._slot_rate if self._averaged else max(1.0, dt * self._slot_rate)
        slots: Integers = start + np.rint(np.arange(rows) * stride).astype(np.int64)
        # A fast source's surplus is averaged in; a slow one's must go, or two would be paired.
        earliest = -2 * self._slots_a_frame if self._averaged else 0
        slots = slots[slots >= earliest]
        if not len(slots):
            return slots
        frame, phase = divmod(self._phase + self._next * self._step, self._parts)
        self._next += max(0, int(slots[-1]) + 1)
        frames: Integers = (phase + np.maximum(slots, 0) * self._step) // self._parts
        return self._first + frame + frames

    def _slip(self, stamp: float, reach: float) -> int:
        """How many slots after the next free one the stamp's sample lies."""
        elapsed = (round(stamp * _MICROSECONDS) - self._origin) / _MICROSECONDS
        lateness = elapsed * self._slot_rate - self._next
        beyond = lateness - min(max(lateness, _EARLY * reach), _LATE * reach)
        if beyond == 0:
            return 0
        # Drift creeps out of the band and is eased back; anything more is a gap or a step.
        return int(math.copysign(1, beyond)) if abs(beyond) <= 1 else round(lateness)
