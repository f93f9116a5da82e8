"""A calibration record as format 1 wrote it. Never rewrite it.

Its channel reads 1 daN + 1.02 times the load from 0 to 200 daN, against a standard good to 0.5 daN.
"""

import datetime
import shutil
from pathlib import Path

import pytest

from config.load import load_cell
from tests.support.cells import write_cell

CELL = 'calibrations.FM = "FM.json"\nparameters.F.channels = ["FM"]'


def test_a_record_of_format_1_gives_a_cell_its_conversion_and_bias(tmp_path):
    shutil.copyfile(Path(__file__).with_name("calibration-1.json"), tmp_path / "FM.json")
    cell = load_cell(write_cell(tmp_path, CELL, "name,source,unit\nFM,daq,daN\n"))
    calibration = cell.calibrations["FM"]
    assert calibration.conversion.coefficients == pytest.approx((-1 / 1.02, 1 / 1.02))
    assert [each.absolute for each in cell.parameters[0].bias] == pytest.approx([5])
    record = calibration.record
    assert (record.range, record.heading.due) == ((0, 200), datetime.date(2027, 3, 1))
    assert (record.fit.coefficients, record.ok) == (pytest.approx((1, 1.02)), True)
