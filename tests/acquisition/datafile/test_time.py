"""Each row lands in the frame of its time."""

from datetime import timedelta
from fractions import Fraction

import numpy as np
import pytest
from nptdms import ChannelObject, TdmsWriter

from acquisition.files.rowframer import RowGrid
from acquisition.grid import SampleGrid
from config.errors import InputError
from config.formats import lines
from tests.acquisition.datafile.tables import START, UNIX, VALUES, series, stamps, table
from tests.config.test_formats import workbook


@pytest.mark.parametrize(
    ("heading", "times", "start"),
    [
        ("Zeit", [n / 5 for n in range(300)], 0),
        ("t", [UNIX + n / 5 for n in range(300)], UNIX),
        ("Timestamp", [1000 * UNIX + 200 * n for n in range(300)], UNIX),
        ("time", [10**9 * UNIX + 2 * 10**8 * n for n in range(300)], UNIX),
        ("time", range(0, 60_000, 200), 0),
        ("time_ms", range(0, 60_000, 200), 0),
        ("Elapsed Time (min)", [n / 300 for n in range(300)], 0),
        ("时间", stamps("%Y-%m-%dT%H:%M:%S.%fZ"), UNIX),
        ("logged", stamps("%Y-%m-%d %H:%M:%S.%f+08:00"), UNIX - 8 * 3600),
        ("time", stamps("%Y%m%dT%H%M%S.%f"), UNIX),
        ("time", stamps("%d/%m/%Y %H:%M:%S.%f"), UNIX),
        ("time", stamps("%m/%d/%Y %I:%M:%S.%f %p"), UNIX),
        ("time", stamps("%d.%m.%y %H:%M:%S.%f"), UNIX),
        ("time", stamps("%d-%b-%Y %H:%M:%S:%f", -3), UNIX),
        ("time", stamps("%Y年%m月%d日 %H:%M:%S.%f"), UNIX),
        ("Date,Time", stamps("%Y/%m/%d,%H:%M:%S.%f"), UNIX),
        ("time", [46095 + (86370 + n / 5) / 86400 for n in range(300)], UNIX),
        ("time", stamps("%H:%M:%S.%f"), 86370),
        ("time", stamps("%M:%S.%f", -5), 3570),
        ("time", stamps("%Y-%m-%d %H:%M:%S"), UNIX),
        ("time", stamps("%H:%M:%S", start=START + timedelta(seconds=0.6)), 86370.6),
        ("time", [round(86370 + n / 5, 1) % 86400 for n in range(300)], 86370),
        ("time", stamps("%a %b %d %H:%M:%S %Y"), UNIX),
        ("time", stamps("%H:%M:%S.%f %d/%m/%y"), UNIX),
        ("time", stamps("%Y-%m-%d %H:%M:%S.%f CST"), UNIX),
        ("time", [n // 5 for n in range(300)], 0),
        ("试验时间", stamps("%H%M%S.%f", -3), 86370),
        ("运行时间", stamps("%H%M%S", start=START.replace(hour=13)), 50370),
        ("time [hhmmss]", stamps("%H%M%S.%f", start=START.replace(hour=0)), 3570),
        ("TimeSec", [133_005 + n / 5 for n in range(300)], 133_005),
        ("Time_Elapsed", [n / 5 for n in range(300)], 0),
        ("time", stamps("%Y%m%d%H%M%S"), UNIX),
        ("time", stamps("%Y%m%d%H%M%S%f", -3), UNIX),
        ("time", stamps("%Y%m%d %H%M%S.%f", -3), UNIX),
        ("time", stamps("%Y年%m月%d日 %H时%M分%S秒"), UNIX),
        ("time", stamps("%H时%M分%S.%f秒"), 86370),
    ],
)
def test_every_spelling_of_time_gives_the_same_frames(read, heading, times, start):
    data, batches = read(table(times, VALUES, heading))
    assert (data.rate, batches[0].first, series(batches)) == (5, round(5 * start), VALUES)


def test_excel_serials_cut_to_five_decimals_lose_no_row(read):
    data, batches = read(table([f"{46095.4 + n / 432_000:.5f}" for n in range(300)], VALUES))
    assert (data.rate, series(batches)) == (5, VALUES)


def test_a_date_between_spaces_stays_with_its_time(read):
    text = table(stamps("%Y-%m-%d %H:%M:%S.%f"), VALUES, "Date Time").replace(",", "  ")
    assert series(read(text)[1]) == VALUES


def test_slow_rows_of_no_stated_unit_are_not_guessed_at(read):
    text = table(range(0, 3000, 10), VALUES)
    with pytest.raises(InputError, match=r"rows are 10 apart.*--time-unit ms"):
        read(text)
    assert read(text, time_unit="ms")[0].rate == 100


def test_a_faster_file_is_averaged_however_it_is_chunked(read, monkeypatch):
    monkeypatch.setattr(lines, "CHUNK", 97)
    monkeypatch.setattr(lines, "_SHORTEST_LAST_CHUNK", 20)
    data, batches = read(table(np.arange(400) / 20 - 0.075, range(400)))
    assert (data.rate, len(batches) > 10) == (20, True)
    assert series(batches) == [1.5 + 4 * k for k in range(100)]


@pytest.mark.parametrize("seed", range(10))
def test_a_file_whose_stamps_jitter_around_frame_borders_keeps_every_row(read, seed):
    jitter = np.random.default_rng(seed).uniform(-0.06, 0.06, 100)
    data, batches = read(table(0.1 + np.arange(100) / 5 + jitter, VALUES[:100]))
    assert (data.rate, series(batches)) == (5, VALUES[:100])


@pytest.mark.parametrize("rate", [1, 5, 12, 50])
def test_rows_are_placed_as_live_samples_are(rate):
    rng = np.random.default_rng(rate)
    times = (
        np.cumsum(rng.choice([0.1, 0.9, 1, 1.1, 2, 40], 2000, p=[0.03, 0.2, 0.54, 0.2, 0.02, 0.01]))
        / rate
    )
    live, rows = (kind(Fraction(rate), Fraction(5), times[0]) for kind in (SampleGrid, RowGrid))
    expected = [live.place(time, unbroken=False) for time in times]
    frames, kept = rows.place_each(times)
    assert frames.tolist() == np.concatenate(expected).tolist()
    assert kept.tolist() == [len(each) == 1 for each in expected]


def test_missing_rows_are_a_gap_and_a_long_pause_takes_no_memory(read):
    _, (*early, late) = read(table([0, 0.2, 0.4, 0.6, 1.0, 1e9], range(6)))
    np.testing.assert_equal(series(early), [0, 1, 2, 3, np.nan, 4])
    assert (late.first, len(late)) == (5e9, 1)


def test_a_lost_second_among_coarse_stamps_is_a_gap(read):
    rows = [n for n in range(300) if n // 5 != 20]
    _, batches = read(table([n // 5 for n in rows], rows))
    np.testing.assert_equal(series(batches), [n if n in rows else np.nan for n in range(300)])


def test_no_row_is_dropped_silently(read):
    rows = table(np.arange(300) / 5, VALUES).splitlines(keepends=True)
    data, batches = read("".join([*rows[:10], rows[9], ",1,1\n", *rows[10:]]))
    assert series(batches) == VALUES
    assert [note.split(": ", 1)[1] for note in data.left_out] == [
        "left out line 12: no time.",
        "left out line 11: a copy of the row above.",
    ]


def test_a_workbooks_dates_are_times(read, tmp_path):
    naive = START.replace(tzinfo=None)
    rows = [[naive + timedelta(seconds=n / 5), x] for n, x in enumerate(VALUES)]
    workbook(tmp_path / "data.csv", Data=[["Logged", "A"], *rows])
    _, batches = read()
    assert (batches[0].first, series(batches)) == (5 * UNIX, VALUES)


def test_tdms_waveforms_bring_their_own_time_and_unit(read, tmp_path):
    def channel(group, name, step):
        timing = {"wf_increment": step, "wf_start_time": np.datetime64("2026-03-14T23:59:30")}
        return ChannelObject(group, name, np.array(VALUES), timing | {"unit_string": "bar"})

    with TdmsWriter(tmp_path / "data.csv") as writer:
        writer.write_segment([channel("Fast", "A", 0.2), channel("Slow", "B", 1.0)])
    with pytest.raises(InputError, match=r"column B: .* other times .* --sheet"):
        read()
    _, batches = read(sheet="Fast")
    assert batches[0].first == 5 * UNIX
    np.testing.assert_allclose(series(batches), 100 * np.array(VALUES))


def test_tdms_segments_are_joined_only_if_they_follow_on(read, tmp_path):
    def write(apart):
        with TdmsWriter(tmp_path / "data.csv") as writer:
            for n, values in enumerate(np.split(np.array(VALUES), 3)):
                began = np.datetime64("2026-03-14T23:59:30") + np.timedelta64(apart * n, "s")
                timing = {"wf_increment": 0.2, "wf_start_time": began}
                writer.write_segment([ChannelObject("g", "A", values, timing)])

    write(20)
    _, batches = read()
    assert (batches[0].first, series(batches)) == (5 * UNIX, VALUES)
    write(600)
    with pytest.raises(InputError, match="in bursts, with 1160 s between them"):
        read()
    assert series(read(time_column="none", rate=5)[1]) == VALUES


@pytest.mark.parametrize(
    ("header", "row", "empty"), [("A,B", "{},0", ","), ("A;B", "{};0", '"";'), ("A", "{}", "")]
)
def test_where_rows_are_the_clock_an_empty_one_is_a_gap(read, monkeypatch, header, row, empty):
    monkeypatch.setattr(lines, "CHUNK", 500)
    monkeypatch.setattr(lines, "_SHORTEST_LAST_CHUNK", 20)
    rows = [row.format(x) for x in VALUES]
    written = [header, empty, *rows[:200], *[empty] * 400, *rows[200:], empty, empty, ""]
    data, batches = read("\n".join(written), rate=5)
    taken = {
        frames.first + n: x
        for frames in batches
        for n, x in enumerate(frames.values[:, 0].tolist())
        if not np.isnan(x)
    }
    assert taken == dict(zip([*range(200), *range(600, 700)], VALUES, strict=True))
    start, gap, end = data.left_out
    assert start.endswith("line 2: empty, at the start.")
    assert gap.endswith("line 203 and 399 more: empty, so taken as a gap.")
    assert end.endswith("line 703 and 1 more: empty, at the end.")


def test_empty_rows_of_a_workbook_are_a_gap_but_blank_lines_of_text_are_not(read, tmp_path):
    _, batches = read("A,B\n" + "".join(f"{x},0\n\n" for x in VALUES), rate=5)
    assert series(batches) == VALUES
    rows = [[x, 0] for x in VALUES]
    workbook(tmp_path / "data.csv", Data=[["A", "B"], *rows[:9], *[[]] * 50, *rows[9:]])
    assert read(rate=5)[1][-1].stop == 350


def test_where_rows_are_the_clock_a_remark_stands_for_a_sample(read):
    rows = [f"{x},0" for x in VALUES]
    _, batches = read("\n".join(["A,B", *rows[:200], *["Timeout,"] * 60, *rows[200:]]), rate=5)
    assert batches[-1].stop == 360
