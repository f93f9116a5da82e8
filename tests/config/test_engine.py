"""The cell file's keys for a running engine."""

import pytest

from config.errors import InputError
from tests.support.engine import engine_cell


def test_idle_drift_and_settle_are_read_in_any_unit():
    edits = {'"5000 rpm"': '"90 rev/s"', '"3 K/min"': '"0.09 degF/s"'}
    cell = engine_cell(edits | {"[points.test]": '[points.test]\nsettle = "3 min"'})
    assert (cell.engine.idle, cell.steadiness[1].drift.size) == pytest.approx((5400, 3))
    assert cell.points["test"].settle == 180


@pytest.mark.parametrize(
    ("toml", "table", "message"),
    [
        ({'speed = "N"': 'speed = "NN"'}, {}, r"line 10, engine.speed: .*NN"),
        ({'"5000 rpm"': '"5000 K"'}, {}, r"line 11, engine.idle"),
        ({'"5000 rpm"': '"0 rpm"'}, {}, r"engine.idle: idle should be above zero"),
        ({"idle =": "idel ="}, {}, r'idel.*Did you mean "idle"'),
        ({'"3 K/min"': '"3 K"'}, {}, r"steadiness.T.drift: write a change over time"),
        ({'"10 K"': '"10 rpm"'}, {}, r"steadiness.T.limit"),
        ({"[points.test]": '[points.test]\nsettle = "3 m"'}, {}, r"points.test.settle"),
        ({}, {"F,daq,N,,,": "F,daq,N,,2 K,"}, r"channels.csv, line 3, column scatter"),
        ({}, {"F,daq,N,,,": "F,daq,N,,,perhaps"}, r'column gating: "perhaps" should be "yes"'),
    ],
)
def test_a_bad_key_is_refused_with_its_place_and_cause(toml, table, message):
    with pytest.raises(InputError, match=message):
        engine_cell(toml, table)
