"""Mean and S of a sliding window, against libraries that recompute it.

Each peer is handed the window ready made, in the layout that suits it, and is not charged for
taking in the new frames.
"""

from collections.abc import Callable, Iterator
from pathlib import Path

import bottleneck
import numpy as np
import pandas as pd
import polars as pl

from acquisition.frames import Floats, Frames
from benchmarks.rig.results import Comparison, milliseconds, require_same, times_faster
from monitors.window import Window

CHANNELS, LENGTH, STEP = 2000, 6000, 10
GAPS = 0.01  # of the values

Statistics = Callable[[], tuple[Floats, Floats]]


def peers(values: Floats) -> dict[str, Statistics]:
    by_channel = np.ascontiguousarray(values.T)
    table, lazy = pd.DataFrame(by_channel.T), pl.DataFrame(by_channel.T).fill_nan(None).lazy()

    def with_polars() -> tuple[Floats, Floats]:
        mean, s = pl.collect_all([lazy.mean(), lazy.std()])
        return np.array(mean.row(0)), np.array(s.row(0))

    eager = lazy.collect()
    return {
        "polars, lazy": with_polars,
        "polars": lambda: (np.array(eager.mean().row(0)), np.array(eager.std().row(0))),
        "pandas": lambda: (table.mean().to_numpy(), table.std().to_numpy()),
        "NumPy": lambda: (np.nanmean(by_channel, 1), np.nanstd(by_channel, 1, ddof=1)),
        "bottleneck": lambda: (
            bottleneck.nanmean(by_channel, 1),
            bottleneck.nanstd(by_channel, 1, ddof=1),
        ),
    }


def measure(_: Path) -> Iterator[Comparison]:
    rng = np.random.default_rng(0)
    values = rng.normal(100, 0.1, (LENGTH, CHANNELS))
    values[rng.random(values.shape) < GAPS] = np.nan
    samples, window = np.isfinite(values).astype(np.uint32), Window(LENGTH, CHANNELS)

    def update() -> tuple[Floats, Floats]:
        """The same frames come round again, so a full window always holds `values`."""
        first = window.span.stop
        rows = slice(first % LENGTH, first % LENGTH + STEP)
        window.push(Frames(first, values[rows], samples[rows]))
        summary = window.summary()
        return summary.mean, summary.s

    for _step in range(LENGTH // STEP):
        update()
    others = peers(values)
    for other in others.values():
        require_same(update(), other())
    # A round is a whole window, so it includes the queue's turning over.
    ours = milliseconds(update, LENGTH // STEP)
    theirs, fastest = min((milliseconds(other), name) for name, other in others.items())
    work = f"Mean and S, {CHANNELS} channels × {LENGTH} frames"
    yield Comparison(work, f"The fastest: {fastest}", ours, theirs, "ms", times_faster(25, 50))
