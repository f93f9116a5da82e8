import numpy as np
import pytest

from acquisition.wire import decode
from simulators.faults import Stuck, ValveMoved
from simulators.rig import Rig


def heard(cell, source, seconds, *faults, **options):
    rig = Rig(cell, cell.point("cruise"), **options)
    rig.faults += faults
    return [decode(each.payload) for each in rig.advance(seconds) if each.source.name == source]


def samples(*args, **options):
    return np.concatenate([message.samples for message in heard(*args, **options)])


@pytest.mark.parametrize(
    ("source", "rows", "interval"), [("vxi", 5, 0.1), ("scanner1", 1, 0.2), ("ex1048", 1, 0.1)]
)
def test_each_instrument_keeps_its_rate_with_jitter(reference, source, rows, interval):
    messages = heard(reference, source, 20)
    assert [message.seq for message in messages] == list(range(round(20 / interval)))
    assert {len(message.samples) for message in messages} == {rows}
    steps = np.diff([message.t for message in messages])
    assert steps.mean() == pytest.approx(interval, rel=0.01)
    assert steps.std() > 0.001


def test_the_adc_has_sixteen_bits_and_a_sentinel_for_overload(reference):
    force = samples(reference, "vxi", 2, Stuck(start=1, sizes={1: 10_001}))[:, 1]
    codes = force[:50] / (13_000 / 2**16)
    assert codes == pytest.approx(np.rint(codes), abs=1e-6)
    assert set(force[50:]) == {9.9e37}


def test_thermocouples_on_one_cold_junction_move_together(reference):
    correlation = np.corrcoef(samples(reference, "ex1048", 300).T)
    assert correlation[0, 1:4].min() > 0.05
    assert np.abs(correlation[0, 4:]).max() < 0.05


def test_out_of_run_a_scanner_reads_its_calibration_port(reference):
    *_, last = heard(reference, "scanner1", 2, ValveMoved(source="scanner1", position="CAL"))
    assert last.valve == "CAL"
    assert np.abs(last.samples).max() < 0.1


def test_a_seed_repeats_and_another_take_has_other_noise_of_the_same_size(reference):
    first, again, other = (samples(reference, "vxi", 120, take=take) for take in (0, 0, 1))
    assert (first == again).all()
    assert abs(np.corrcoef(first[:, 1], other[:, 1])[0, 1]) < 0.05
    assert other.std(axis=0) == pytest.approx(first.std(axis=0), rel=0.05)
    assert other.mean(axis=0) == pytest.approx(first.mean(axis=0), rel=5e-4)


def test_a_rig_that_flies_to_another_point_reads_it_and_keeps_counting(reference):
    moved, there = (Rig(reference, reference.point(name)) for name in ("calibration", "cruise"))
    for rig in (moved, there):
        rig.advance(1)
    moved.fly(reference.point("cruise"))
    for packets in zip(moved.advance(2), there.advance(2), strict=True):
        ours, theirs = (decode(packet.payload) for packet in packets)
        assert (ours.seq, ours.t) == (theirs.seq, theirs.t)
        assert ours.samples == pytest.approx(theirs.samples, rel=0.005, abs=0.05)
