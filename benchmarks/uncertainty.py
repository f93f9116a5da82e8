"""Measures, on simulated noise, the figures in docs/false-alarms.md and docs/uncertainty.md.

python benchmarks/uncertainty.py
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy.signal import lfilter

from acquisition.frames import Flags, Floats, Frames
from config.cell import Cell
from config.load import parse_cell
from config.text import TextFile
from monitors.baseline import Baseline, BaselineRecorder
from monitors.inputs import SetBaseline
from monitors.judge import Judge
from monitors.metrology.gum import random_part
from monitors.metrology.propagation import t95

CHANNELS, FRAMES, BASELINE_FRAMES, FRAME_RATE = 30, 300, 900, 5
RULES = ("plain", "significant")


def noise(rng: Generator, lag1: float, frames: int, columns: int = CHANNELS) -> Floats:
    """Stationary first-order autoregressive noise with a standard deviation of 1."""
    shocks = rng.standard_normal((frames, columns))
    shocks[1:] *= math.sqrt(1 - lag1**2)
    return np.asarray(lfilter([1.0], [1.0, -lag1], shocks, axis=0), np.float64)


def coverage(lag1: float, trials: int, seed: int = 0) -> tuple[float, float]:
    """The shares of 95 % intervals that hold the true mean: by S/√n, and by n_eff."""
    rng, naive, effective = np.random.default_rng(seed), 0, 0
    for _ in range(trials // 100):
        frames = noise(rng, lag1, FRAMES, 100)
        error = np.abs(frames.mean(axis=0))
        of_mean = frames.std(axis=0, ddof=1) / math.sqrt(FRAMES)
        naive += int((error <= t95(np.array(FRAMES - 1.0)) * of_mean).sum())
        n_eff, s = random_part(np.eye(100), frames)
        effective += int((error <= t95(n_eff - 1) * s).sum())
    return naive / trials, effective / trials


def as_frames(values: Floats, first: int = 0) -> Frames:
    return Frames(first, values, np.ones(values.shape, np.uint32))


@dataclass(frozen=True)
class Trial:
    """Healthy cells with this noise, each with a baseline of its own."""

    rule: str
    lag1: float
    seed: int = 0

    def false_alarms(self, cells: int, windows_each: int = 1) -> float:
        """The share of windows in which any channel fails."""
        rng, cell, failed = np.random.default_rng(self.seed), self._cell(), 0
        for _ in range(cells):
            judge = self._judge(cell, rng)
            for _ in range(windows_each):
                failed += bool(self._fails(judge, noise(rng, self.lag1, FRAMES)).any())
        return failed / (cells * windows_each)

    def drifts_caught(self, cells: int, growth: float) -> float:
        """The share of channels that fail with a ramp that raises the expected S so many times."""
        rng, cell, ramp = np.random.default_rng(self.seed), self._cell(), np.arange(FRAMES)[:, None]
        drift = ramp / ramp.std(ddof=1) * math.sqrt(growth**2 - 1)
        caught = [
            self._fails(self._judge(cell, rng), noise(rng, self.lag1, FRAMES) + drift)
            for _ in range(cells)
        ]
        return float(np.mean(caught))

    def delays(self, cells: int, growth: float, windows: int = 2) -> Floats:
        """Seconds from a growth of noise to the channel's first failure; infinite if too late."""
        rng, cell, delays = np.random.default_rng(self.seed), self._cell(), []
        for _ in range(cells):
            judge, values = self._judge(cell, rng), noise(rng, self.lag1, (1 + windows) * FRAMES)
            values[FRAMES:] *= growth
            healthy = ~self._fails(judge, values[:FRAMES])
            delay = np.full(CHANNELS, np.inf)
            for frame in range(FRAMES, len(values)):
                failed = self._fails(judge, values[frame : frame + 1], frame)
                delay[failed] = np.minimum(delay[failed], (frame + 1 - FRAMES) / FRAME_RATE)
                if np.isfinite(delay).all():
                    break
            delays.append(delay[healthy])
        return np.concatenate(delays)

    def _cell(self) -> Cell:
        table = "name,source,unit\n" + "".join(f"C{c},daq,V\n" for c in range(CHANNELS))
        toml = TextFile("cell.toml", f'[level1]\nrule = "{self.rule}"')
        return parse_cell(toml, lambda name: TextFile(name, table))

    def _judge(self, cell: Cell, rng: Generator) -> Judge:
        judge = Judge(cell)
        judge.apply(SetBaseline(self._baseline(rng)))
        return judge

    def _baseline(self, rng: Generator) -> Baseline:
        recorder = BaselineRecorder(CHANNELS)
        recorder.add(as_frames(noise(rng, self.lag1, BASELINE_FRAMES)))
        return recorder.finish("simulated")

    @staticmethod
    def _fails(judge: Judge, values: Floats, first: int = 0) -> Flags:
        judge.apply(as_frames(values, first))
        return judge.assess().channels.outcome.failed


def main() -> None:
    for lag1 in (0, 0.5, 0.8, 0.9):
        naive, effective = coverage(lag1, 6000)
        print(f"lag-1 {lag1}: S/√n covers {naive:.1%}, n_eff {effective:.1%}", flush=True)
    for trial in (Trial(rule, lag1) for rule in RULES for lag1 in (0, 0.5, 0.8)):
        parts = [
            f"{trial.false_alarms(1000, 4):.2%} of healthy windows fail",
            f"{trial.drifts_caught(200, 1.5):.2%} of drifts are caught",
        ]
        for growth in (1.5, 3):
            median, late = np.quantile(trial.delays(20, growth), [0.5, 0.95], method="higher")
            parts.append(f"noise ×{growth} in {median:.1f} s (95 % in {late:.1f} s)")
        print(f"{trial.rule}, lag-1 {trial.lag1}: {'; '.join(parts)}", flush=True)


if __name__ == "__main__":
    main()
