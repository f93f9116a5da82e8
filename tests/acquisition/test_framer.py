"""When frames close, and what becomes of a source that misbehaves."""

import numpy as np
import pytest

from acquisition.framer import Framer
from tests.support.cells import cell_from
from tests.support.messages import T0, block, sample


class Plant:
    """Sources a, b and c, with one 5 Hz channel each, sending in real time."""

    def __init__(self, sources="abc"):
        table = "name,source,unit\n" + "".join(f"{name.upper()},{name},V\n" for name in sources)
        self.cell = cell_from("", table)
        self.framer = Framer(self.cell)
        self.tick = 0
        self.offsets = dict.fromkeys(sources, 0)
        self.frames = []

    def send(self, payload):
        self.framer.receive(self.cell.sources, payload, self.tick / 5)

    def run(self, seconds, sending=None):
        for _ in range(round(seconds * 5)):
            for name in self.offsets if sending is None else sending:
                stamp = T0 + self.tick / 5 + self.offsets[name]
                self.send(sample(name, self.tick, stamp, {name.upper(): self.tick}))
            for frames in iter(lambda: self.framer.close(self.tick / 5), None):
                self.frames += zip(range(frames.first, frames.stop), frames.values, strict=True)
            self.tick += 1

    def assert_last_frame(self, *values, offset=0):
        assert self.frames[-1][0] == (T0 + offset) * 5 + self.tick - 1
        np.testing.assert_equal(self.frames[-1][1], values)


def test_a_frame_waits_for_a_live_source_but_not_past_its_time_out():
    plant = Plant()
    plant.run(1)
    plant.run(1.8, sending="ab")
    assert (len(plant.frames), plant.framer.states["c"]) == (5, "live")
    plant.run(0.4, sending="ab")
    assert (len(plant.frames), plant.framer.states["c"]) == (16, "silent")
    plant.assert_last_frame(15, 15, np.nan)
    plant.run(0.2)
    plant.assert_last_frame(16, 16, 16)
    assert plant.framer.states["c"] == "live"


def test_a_source_of_long_blocks_has_three_intervals():
    plant = Plant("a")
    plant.send(block("a", 0, T0, 0.2, ["A"], np.ones(25)))
    plant.run(14.8, sending="")
    assert plant.framer.states["a"] == "live"
    plant.run(0.6, sending="")
    assert plant.framer.states["a"] == "silent"


def test_the_first_source_to_start_does_not_run_off_with_the_frames():
    plant = Plant("ab")
    for name in "ab":
        plant.send(block(name, 0, T0, 0.2, [name.upper()], np.ones(300)))
        plant.run(1, sending="")
    assert np.array([values for _, values in plant.frames]).tolist() == [[1, 1]] * 300


def test_a_source_is_only_missed_once_others_have_started():
    plant = Plant("ab")
    plant.run(60, sending="")
    assert plant.framer.states == {"a": "waiting", "b": "waiting"}
    plant.run(3, sending="a")
    assert plant.framer.states == {"a": "live", "b": "silent"}


@pytest.mark.parametrize("sources", ["ab", "abc"])
@pytest.mark.parametrize("offset", [-300, 300])
def test_a_source_whose_clock_is_far_off_holds_no_frame_back_and_recovers(sources, offset):
    plant = Plant(sources)
    plant.run(1)
    plant.offsets["a"] = offset
    plant.run(3)
    assert plant.framer.states["a"] == "clock"
    plant.assert_last_frame(np.nan, *[19] * (len(sources) - 1))
    plant.offsets["a"] = 0
    plant.run(1)
    assert plant.framer.states["a"] == "live"
    plant.assert_last_frame(*[24] * len(sources))


def test_one_stray_stamp_is_rejected_and_moves_nothing():
    plant = Plant("a")
    plant.run(1)
    plant.send(sample("a", 5, T0 + 1e9, {"A": 99}))
    plant.run(1)
    assert [values[0] for _, values in plant.frames] == list(range(10))
    assert plant.framer.status()["a"].rejected == 1


@pytest.mark.parametrize("offset", [-1000, 10_000_000])
def test_frames_follow_when_every_clock_steps_together(offset):
    plant = Plant()
    plant.run(1)
    plant.offsets = dict.fromkeys("abc", offset)
    plant.run(1)
    assert [values[0] for _, values in plant.frames] == list(range(10))
    plant.assert_last_frame(9, 9, 9, offset=offset)


def test_the_first_clock_to_step_back_is_not_blamed_if_the_others_follow():
    plant = Plant()
    plant.run(1)
    plant.offsets["a"] = -1000
    plant.run(1)
    assert plant.framer.states["a"] == "waiting"
    plant.offsets = dict.fromkeys("abc", -1000)
    plant.run(1)
    assert set(plant.framer.states.values()) == {"live"}
    plant.assert_last_frame(14, 14, 14, offset=-1000)


@pytest.mark.parametrize("rate", [5, 50])
def test_a_source_that_repeats_one_stamp_is_not_live(rate):
    cell = cell_from(f"[sources.daq]\nrate = {rate}")
    framer = Framer(cell)
    for seq in range(3 * rate):
        framer.receive(cell.sources, sample("daq", seq, T0, {"A": seq}), seq / rate)
        framer.close(seq / rate)
    assert framer.states == {"daq": "silent"}


def test_unreadable_messages_are_counted_and_the_next_is_read():
    plant = Plant("a")
    for payload in (b"\x00junk", sample("z", 0, T0, {"A": 1}), sample("a", 0, T0, {"Z": 1})):
        plant.send(payload)
    plant.run(0.2)
    status = plant.framer.status()["a"]
    assert (status.rejected, status.messages) == (3, 1)
    assert "none of this source's channels" in status.last_error
    plant.assert_last_frame(0)


def test_a_scanner_out_of_run_gives_no_readings():
    plant = Plant("a")
    plant.send(sample("a", 0, T0, {"A": 0.01}, valve="CAL"))
    plant.run(0.2, sending="")
    assert plant.framer.states == {"a": "valve"}
    plant.assert_last_frame(np.nan)


def test_a_stray_stamp_a_little_ahead_does_not_make_the_rest_late():
    plant = Plant("a")
    plant.run(1)
    plant.offsets["a"] = 20
    plant.run(0.2)
    plant.offsets["a"] = 0
    plant.run(1)
    assert [values[0] for _, values in plant.frames[-5:]] == [6, 7, 8, 9, 10]
    assert (plant.framer.status()["a"].rejected, plant.framer.states["a"]) == (1, "live")


def test_a_source_that_pauses_between_samples_loses_none():
    plant = Plant("a")
    for seq in range(5):
        plant.send(sample("a", seq, T0 + 1.6 * seq, {"A": seq}))
        plant.run(1.6, sending="")
    plant.send(sample("a", 5, T0 + 6.6, {"A": 5}))
    plant.run(0.2, sending="")
    assert [values[0] for _, values in plant.frames if not np.isnan(values[0])] == list(range(6))
