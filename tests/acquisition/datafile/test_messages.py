"""What the reader says it assumed, and what it refuses."""

from datetime import UTC, datetime

import numpy as np
import pytest

from config.errors import InputError
from tests.acquisition.datafile.tables import START, VALUES, series, stamps, table


@pytest.mark.parametrize(
    ("text", "message", "option", "first"),
    [
        (
            table(stamps("03/04/2026 10:00:%S.%f", start=START.replace(second=0)), VALUES),
            "line 2, column time: .*--date-order",
            {"date_order": "mdy"},
            5 * datetime(2026, 3, 4, 10, tzinfo=UTC).timestamp(),
        ),
        (table(range(300), VALUES, "row"), "--time-column.*--rate", {"rate": 5}, 0),
        (table(np.arange(300) / 5, VALUES, "x"), "--time-column", {"time_column": "x"}, 0),
        (table(["10:00"] * 300, VALUES), "column time: .*--rate", {"rate": 5}, 180_000),
        (
            table([n % 100 for n in range(300)], VALUES),
            "line 102, column time: time should rise.*--time-column none",
            {"time_column": "none", "rate": 5},
            0,
        ),
        (
            table(np.arange(300) / 5, VALUES).replace(",A,", ",Thrust,").replace(",B", ",C"),
            "--column CHANNEL=COLUMN",
            {"columns": (("A", "thrust"),)},
            0,
        ),
        (
            table(np.arange(300) / 5, VALUES).replace(",B", ",A"),
            'line 2: there are two columns "A".*--skip 3',
            {"skip": ("3",)},
            0,
        ),
    ],
    ids=range(7),
)
def test_what_is_ambiguous_names_the_option_that_settles_it(read, text, message, option, first):
    with pytest.raises(InputError, match=message):
        read(text)
    _, batches = read(text, **option)
    assert (batches[0].first, series(batches)) == (first, VALUES)


def test_it_says_what_it_assumed_and_skipped(read):
    data, batches = read(
        "Run 7\n;Zeit;a;A;Bx;ok\n;s;Pa;bar;;\n0;0,0;9;1,5;2;true\n1;0,2;9;2;2;false\n"
    )
    assert series(batches) == [150, 200]
    assert [note.split(": ", 1)[1] for note in data.notes] == [
        "UTF-8; semicolon-separated; header on line 2; units on line 3; decimal commas; "
        'time from "Zeit" (seconds); 5 Hz, each row a frame\'s average.',
        "converted A from bar to kPa.",
        'no column for channel B (is it "Bx"?).',
        "skipped columns that are not channels: column 1, a, Bx, ok.",
    ]


def test_two_columns_of_one_name_that_agree_are_one(read):
    assert series(read("time,A,time,A\n0,1,0,1\n0.2,2,0.2,2\n")[1]) == [1, 2]


def test_held_channels_get_a_warning(read):
    data, _ = read(table(np.arange(300) / 5, np.repeat(VALUES[:60], 5)))
    assert data.notes[-1].endswith("these look held, which makes their S meaningless: A.")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,A,B\n", "line 1: there are no rows"),
        ("time,A\n0,1\n0.2,2\n0.4,3\n0,4\n", "line 5, column time: .*back"),
        ("time,A,B\n0,1,2\n1,x,2\n", 'line 3, column A: "x" is not a number'),
        ("time,A,B\n0,1,2\n0.2,1,2\n1e15,1,2\n", "line 4, column time: .* not a plausible time"),
        ("time,A\n2026-02-30 10:00:00,1\n", "line 2, column time: .* is not a time"),
        ("time,A\nnoon,1\n", 'line 2, column time: "noon" is not a time'),
        ("time [ticks],A\n0,1\n", '"ticks" is not a unit of time. Give --time-unit'),
    ],
)
def test_a_bad_file_is_refused_with_its_place(read, text, message):
    with pytest.raises(InputError, match=f"data.csv.*{message}"):
        read(text)
