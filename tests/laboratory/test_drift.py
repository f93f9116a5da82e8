import numpy as np
import pytest

from config.errors import InputError
from tests.laboratory.support import calibration_file, figures, write
from tests.support.cells import edited
from tests.support.commands import cellwatch

LOADS = np.arange(0, 101, 25)


def records(folder, shifts):
    """One a year, each with a total limit of 1 daN and this shift at full load."""
    paths = [folder / f"{n}.json" for n in range(len(shifts))]
    for n, (path, shift) in enumerate(zip(paths, shifts, strict=True)):
        keys = 'reading_unit = "mV"\nelements = { drift = 1 }'
        reading = 4 - 0.2 * LOADS * (1 + shift / 100)
        file = calibration_file(
            folder, keys, date=f"{2010 + n}-06-01", standard=LOADS, reading=reading
        )
        cellwatch("calibrate", file, "--record", path)
    return paths


def test_shifts_and_control_limits_are_in_the_channels_unit(tmp_path):
    shifts = [0, 0.2, -0.1, 0.1, 0.3]
    zero, middle, full = figures("drift", *records(tmp_path, shifts)[::-1])["charts"]
    assert zero["shifts"] == pytest.approx([0] * 5, abs=1e-9)
    assert (middle["standard"], full["shifts"]) == (50, pytest.approx(shifts))
    assert (full["lower"], full["upper"]) == pytest.approx(
        (0.1 - 2.66 * 0.225, 0.1 + 2.66 * 0.225), abs=1e-3
    )
    assert full["per_year"] == pytest.approx(0.05, abs=1e-3)


@pytest.mark.parametrize(
    ("shifts", "signals"),
    [
        ([0, 1.4], []),
        ([0, 1.5], [("FM-2011-06-01", "step")]),
        ([0, 0.02, 0, 0.02, 0, 0.02, 0, 0.5], [("FM-2017-06-01", "beyond")]),
        ([0, 0.1, 0.2, 0.3, 0.4], []),
        ([0, 0.1, 0.2, 0.3, 0.4, 0.5], [("FM-2015-06-01", "trend")]),
    ],
)
def test_a_channel_out_of_control_exits_1(tmp_path, shifts, signals):
    found = figures("drift", *records(tmp_path, shifts), exit_code=int(bool(signals)))
    assert [tuple(each.values()) for each in found["charts"][-1]["signals"]] == signals


@pytest.mark.parametrize(
    ("edits", "message"),
    [
        ({'"channel": "FM"': '"channel": "WF"'}, 'channel: this is "WF"'),
        ({'"version": 1': '"version": 2'}, "has format 2"),
        ({'"format"': "format"}, "damaged: JSON is malformed"),
        ({"cellwatch-calibration": "cellwatch-baseline"}, "not a calibration record"),
        ({'"bias_limit": ': '"bias_limit": -'}, "damaged.*bias_limit"),
        ({}, "given twice"),
    ],
)
def test_records_that_do_not_belong_together_are_refused(tmp_path, edits, message):
    (first,) = records(tmp_path, [0])
    with pytest.raises(InputError, match=message):
        cellwatch("drift", first, write(tmp_path / "x.json", edited(first.read_text(), edits)))
