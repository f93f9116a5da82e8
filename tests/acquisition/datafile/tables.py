"""A minute of rows at 5 Hz, to be written in many ways."""

from datetime import UTC, datetime, timedelta

import numpy as np

VALUES = np.random.default_rng(1).normal(size=300).round(4).tolist()
START = datetime(2026, 3, 14, 23, 59, 30, tzinfo=UTC)
UNIX = 1_773_532_770


def table(times, values, heading="time"):
    return f"{heading},A,B\n" + "".join(f"{t},{x},0\n" for t, x in zip(times, values, strict=True))


def series(batches, column=0):
    return np.concatenate([frames.values[:, column] for frames in batches]).tolist()


def stamps(pattern, cut=None, start=START):
    return [(start + timedelta(seconds=n / 5)).strftime(pattern)[:cut] for n in range(300)]
