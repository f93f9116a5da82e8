"""check over a span, and --scan."""

import pytest

from config.errors import InputError
from tests.support.cells import REFERENCE, assert_matches_case, write_cell
from tests.support.commands import cellwatch, record_of
from tests.support.messages import T0

CELL = REFERENCE / "cell.toml"


def joined(path, *cases, stamp=lambda n: n / 5, every=1):
    files = [(REFERENCE / f"{case}.csv").read_text().splitlines() for case in cases]
    readings = [row.partition(",")[2] for lines in files for row in lines[1:]]
    rows = [f"{stamp(n)},{row}" for n, row in enumerate(readings)][::every]
    path.write_text("\n".join([files[0][0], *rows, ""]))
    return path


@pytest.fixture
def day(tmp_path):
    """Three minutes of preload, and then a minute of each case, from 2026-12-21T03:40:00."""
    cases = ("preload", "cruise-steady", "cruise-noisy-probe", "cruise-steady")
    data = joined(tmp_path / "day.csv", *cases, stamp=lambda n: T0 + n / 5)
    return "check", CELL, data, "--point", "cruise", "--baseline-to", "+180"


@pytest.mark.parametrize(
    ("span", "case"),
    [
        ([], "cruise-steady"),
        (["--from", "+240"], "cruise-noisy-probe"),
        (["--to", "300"], "cruise-noisy-probe"),
        (["--from", T0 + 180, "--to", T0 + 240], "cruise-steady"),
        (["--from", "03:44:00", "--to", "2026-12-21T11:45:00+08:00"], "cruise-noisy-probe"),
    ],
)
def test_a_span_is_judged_against_a_span_of_the_same_file(day, span, case):
    assert_matches_case(record_of(*day, *span), case)


def test_a_long_span_is_judged_whole_and_a_short_one_is_incomplete(day):
    long = record_of(*day, "--from", 180, "--to", 360)
    assert (long["window"]["frames"], long["channels"]["FM"]["n"]) == (900, 900)
    assert record_of(*day, "--from", 180, "--to", 210)["verdict"] == "incomplete"


def test_the_baselines_own_frames_are_never_judged(day):
    record = record_of(*day, "--from", 150)
    assert (record["channels"]["FM"]["n"], record["verdict"] != "valid") == (150, True)
    first, second, *_ = record_of(*day, "--scan", "--every", 30)["stretches"]
    assert (first["verdict"], first["start"], first["end"]) == ("baseline", T0, T0 + 180)
    assert second["start"] == T0 + 180


@pytest.mark.parametrize(
    ("span", "message"),
    [
        (["--from", "500"], "starts at 2026-12-21T03:40:00Z and ends at 2026-12-21T03:45:59.800Z"),
        (["--from", "90", "--to", "30"], "ends before it starts"),
        (["--to", "100"], "lies in the baseline's span"),
        (["--from", "noon"], '"noon" is not a time'),
    ],
)
def test_a_bad_span_is_refused(day, span, message):
    with pytest.raises(InputError, match=message):
        cellwatch(*day, *span)


def test_a_scan_lists_valid_stretches_and_the_reasons_between(tmp_path):
    cell = write_cell(tmp_path, "", "name,source,unit\nA,daq,V\n")
    rows = [f"{n / 5},{100 if n == 1000 else n % 2}" for n in range(3003) if not 1700 <= n < 2100]
    (tmp_path / "long.csv").write_text("\n".join(["time,A", *rows, ""]))
    scan = ("check", cell, tmp_path / "long.csv", "--baseline-to", 100, "--scan")
    stretches = record_of(*scan)["stretches"]
    # The spike is at 200 s. The gap is from 340 s to 420 s, and a window may lack 6 s.
    assert [(each["verdict"], each["start"], round(each["end"])) for each in stretches] == [
        ("baseline", 0, 100),
        ("valid", 100, 200),
        ("invalid", 200, 201),
        ("valid", 201, 340),
        ("incomplete", 340, 420),
        ("valid", 420, 601),
    ]
    (reason,) = stretches[2]["reasons"]
    assert (reason["check"], reason["subject"], reason["windows"]) == ("level1", "A", 60)
    done = cellwatch(*scan)
    assert (done.exit_code, done.stdout.splitlines()[1]) == (0, "VALID      100 to 200 (100 s)")
    assert cellwatch(*scan, "--from", 170, "--to", 250).exit_code == 1


def test_a_baseline_in_milliseconds_gives_the_same_verdict(tmp_path, caplog):
    baseline = joined(tmp_path / "ms.csv", "preload", stamp=lambda n: 200 * n)
    data = REFERENCE / "cruise-steady.csv"
    record = record_of("check", CELL, data, "--baseline", baseline, "--point", "cruise")
    assert_matches_case(record, "cruise-steady")
    assert '"time" (milliseconds); 5 Hz' in caplog.text


def test_a_baseline_slower_than_the_frames_serves_only_data_as_slow(tmp_path):
    baseline = joined(tmp_path / "slow.csv", "preload", every=5)
    with pytest.raises(InputError, match=r"slow.csv: its rows are 1 s apart.*would not compare"):
        cellwatch("check", CELL, REFERENCE / "cruise-steady.csv", "--baseline", baseline)
    data = joined(tmp_path / "data.csv", "cruise-steady", every=5)
    assert record_of("check", CELL, data, "--baseline", baseline)["channels"]["FM"]["s0"] > 0
