import statistics

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from acquisition.frames import Frames
from monitors.window import Window


def push(window, first, values):
    column = np.array(values, dtype=float)[:, None]
    window.push(Frames(first, column, (~np.isnan(column)).astype(np.uint32)))


readings = st.one_of(
    st.floats(-1e3, 1e3).map(lambda x: round(x, 6)), st.sampled_from([np.nan, 9.9e37])
)
batches = st.lists(
    st.tuples(st.sampled_from([0, 0, 0, 3, 90]), st.lists(readings, min_size=1, max_size=70)),
    max_size=8,
)


@given(st.sampled_from([2, 19, 20, 21, 60, 61]), batches)
def test_statistics_equal_an_exact_recomputation_for_any_gaps_and_spikes(length, batches):
    window, history = Window(length, 1), []
    for gap, values in batches:
        history += [np.nan] * gap
        push(window, len(history), values)
        history += values
        present = [x for x in history[-length:] if not np.isnan(x)]
        summary = window.summary()
        assert summary.n[0] == summary.samples[0] == len(present)
        if len(present) > 1:
            assert summary.mean[0] == pytest.approx(statistics.mean(present), rel=1e-12, abs=1e-10)
            assert summary.s[0] == pytest.approx(statistics.stdev(present), rel=1e-9, abs=1e-12)
            assert (summary.low[0], summary.high[0]) == (min(present), max(present))


@pytest.mark.parametrize("place", [0, 7, 19, 20, 299, 310])
def test_a_spike_that_has_left_the_window_leaves_no_trace(place):
    clean = np.random.default_rng(0).normal(100, 0.01, place + 301)
    spiked = np.where(np.arange(len(clean)) == place, 9.9e37, clean)
    with_spike, without = Window(300, 1), Window(300, 1)
    push(with_spike, 0, spiked[:-1])
    assert with_spike.summary().s[0] > 1e36
    push(with_spike, len(clean) - 1, spiked[-1:])
    push(without, 0, clean[:-1])
    push(without, len(clean) - 1, clean[-1:])
    assert with_spike.summary().s[0] == without.summary().s[0]
    assert with_spike.summary().s[0] == pytest.approx(statistics.stdev(clean[-300:]), rel=1e-10)


def test_a_constant_channel_has_s_exactly_zero():
    window = Window(300, 1)
    push(window, 0, np.random.default_rng(0).normal(36743.6, 5, 100))
    push(window, 100, [36743.6] * 299)
    for number in range(399, 800):
        push(window, number, [np.nan if number % 7 == 0 else 36743.6])
        if number > 399:
            assert (window.summary().s[0], window.summary().mean[0]) == (0, 36743.6)


def test_when_time_goes_back_the_window_starts_again():
    window = Window(10, 1)
    push(window, 500, range(20))
    push(window, 100, [7, 8])
    assert window.span == range(100, 102)
    assert window.series(0).tolist() == [7, 8]
