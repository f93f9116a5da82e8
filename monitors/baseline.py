"""The preload record that level 1 compares each channel with."""

import msgspec
import numpy as np

from acquisition.frames import Floats, Frames
from monitors.metrology.summary import Summary


class Baseline(msgspec.Struct, frozen=True):
    """An entry a channel, in the cell's order and the channel's unit. `origin` is for people."""

    origin: str
    n: tuple[int, ...]
    s0: tuple[float | None, ...]

    def usable_s0(self, min_frames: int) -> Floats:
        """NaN where the record is too short: S0 from a few frames could excuse any scatter."""
        return np.where(np.array(self.n) >= min_frames, np.array(self.s0, np.float64), np.nan)


class BaselineRecorder:
    def __init__(self, channels: int) -> None:
        self._summary = Summary.empty(channels)

    def add(self, frames: Frames) -> None:
        self._summary = self._summary.merge(Summary.of(frames.values, frames.samples))

    def finish(self, origin: str) -> Baseline:
        s0 = tuple(None if np.isnan(s) else s for s in self._summary.s.tolist())
        return Baseline(origin, tuple(self._summary.n.tolist()), s0)
