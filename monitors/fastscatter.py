"""Fast scatter: sqrt(mean(Δx²) / 2) over successive frames.

It equals S for white noise, but hardly feels the slow wander that a running engine gives to every
channel. So it varies far less from window to window, and shows a noisy sensor sooner.
"""

from collections.abc import Sequence

import numpy as np

from acquisition.frames import Floats, Frames, Integers
from monitors.metrology.sliding import sliding_summary
from monitors.metrology.summary import Summary
from monitors.window import Window


def fast_scatter(frames: Floats) -> Floats:
    """Of each column. It is unknown unless a quarter of the frames follow straight on another."""
    steps = np.diff(frames, axis=0)
    return _from_steps(Summary.of(steps, np.zeros(steps.shape, np.uint32)), len(frames))


class FastScatter:
    """Follows a window of `length` frames, and knows the fast scatter of some of its channels."""

    def __init__(self, length: int, channels: int, columns: Sequence[int]) -> None:
        self._length, self._channels, self.columns = length, channels, np.array(columns)
        self._steps = Window(length - 1, len(columns), most_samples=0)
        self.clear()

    def clear(self) -> None:
        self._steps.clear()
        self._last = np.zeros((0, len(self.columns)))

    def add(self, values: Floats) -> None:
        frames = np.concatenate([self._last, values[:, self.columns]])
        steps, self._last = frames[1:] - frames[:-1], frames[-1:]
        self._steps.push(Frames(self._steps.span.stop, steps, np.zeros(steps.shape, np.uint32)))

    def now(self) -> Floats:
        """A figure for every channel, with NaN for those that are not followed."""
        return self._spread(_from_steps(self._steps.summary(), self._length))

    def sliding(self, values: Floats, stops: Integers) -> Floats:
        """The same, with a row for the window of `values` that ends before each of `stops`."""
        steps = np.diff(values[:, self.columns], axis=0)
        nothing = np.zeros(steps.shape, np.uint32)
        summary = sliding_summary(steps, nothing, self._length - 1, stops - 1)
        return self._spread(_from_steps(summary, self._length))

    def _spread(self, figures: Floats) -> Floats:
        spread = np.full((*figures.shape[:-1], self._channels), np.nan)
        spread[..., self.columns] = figures
        return spread


def _from_steps(steps: Summary, length: int) -> Floats:
    count = np.where(4 * steps.n >= length, steps.n, np.nan)
    return np.sqrt((steps.squares / count + steps.centre**2) / 2)
