import numpy as np
import pytest

from acquisition.datafile import read_data_file
from config.errors import InputError
from tests.support.cells import cell_from


@pytest.fixture
def read(tmp_path):
    def read_text(text):
        (tmp_path / "data.csv").write_text(text, encoding="utf-8")
        return read_data_file(tmp_path / "data.csv", cell_from())

    return read_text


def table(times, values):
    return "time,A,B\n" + "".join(f"{t},{x},0\n" for t, x in zip(times, values, strict=True))


@pytest.mark.parametrize(
    "text",
    [
        "time,A,B\n0,1.5,\n0.2,9.9e37,2\n",
        "\ufeff# cell 3\n\nTime, b, a,\n0, NaN, 1.5,\n\n0.2, 2, OVER,\n",
        "time;A;B\n0;1,5;#N/A\n0,2;inf;2\n",
        '"time"\t"A"\t"B"\n0\t1.5\t\n0.2\t\t2',
    ],
)
def test_spellings_of_one_file_give_the_same_frames(read, text):
    (frames,) = read(text).stretches
    np.testing.assert_equal(frames.values, [[1.5, np.nan], [np.nan, 2]])


def test_a_faster_file_is_averaged(read):
    data = read(table(np.arange(40) / 20 - 0.075, range(40)))
    assert data.rate == 20
    assert data.stretches[0].values[:, 0].tolist() == [1.5 + 4 * k for k in range(10)]


@pytest.mark.parametrize("seed", range(10))
def test_a_file_whose_stamps_jitter_around_frame_borders_keeps_every_row(read, seed):
    rng = np.random.default_rng(seed)
    values = rng.normal(size=100)
    data = read(table(0.1 + np.arange(100) / 5 + rng.uniform(-0.06, 0.06, 100), values))
    assert data.rate == 5
    assert data.stretches[0].values[:, 0].tolist() == values.tolist()


def test_missing_rows_are_a_gap_and_a_long_pause_takes_no_memory(read):
    early, late = read(table([0, 0.2, 0.4, 0.6, 1.0, 1e9], range(6))).stretches
    np.testing.assert_equal(early.values[:, 0], [0, 1, 2, 3, np.nan, 4])
    assert (late.first, len(late)) == (5e9, 1)


def test_it_says_which_columns_it_could_not_match(read):
    missing, skipped = read("time,A,B_\n0,1,2\n").notes
    assert missing.endswith('no column for channel B (is it "B_"?).')
    assert skipped.endswith("not channels: B_.")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "the file is empty"),
        ("time,A,B\n", "line 1: there are no rows"),
        ("t,A,B\n0,1,2\n", 'line 1: the header needs a column "time"'),
        ("time,X\n0,1\n", "line 1: no column is named after a channel"),
        ("time,A,A\n0,1,2\n", 'line 1: there are two columns "A"'),
        ("time,A,B\n0,1,2\n1,x,2\n", 'line 3, column A: "x" is not a number'),
        ("time,A,B\n0,1,2\n1,1\n", "line 3: 2 cells, but the header has 3"),
        ("time,A,B\n1,1,2\n1,1,2\n", "line 3, column time: time should rise"),
        ("time,A,B\n1797824400000,1,2\n", "line 2, column time: .* not a time in seconds"),
        ("time;A;B\n0;1,234;2\n", 'line 2, column A: "1,234" is not a number'),
        ("time;A;B\n0;1.234;0,5\n", 'line 2, column A: "1.234" is ambiguous'),
    ],
)
def test_a_bad_file_is_refused_with_its_place(read, text, message):
    with pytest.raises(InputError, match=f"data.csv.*{message}"):
        read(text)


def test_time_in_milliseconds_gets_a_warning(read):
    (note,) = read(table(range(0, 1000, 10), range(100))).notes
    assert "rows are 10 s apart" in note
