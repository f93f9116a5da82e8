"""check's spans and scan, stats and init, in process."""

import asyncio
import json
import signal
import statistics
import threading

import numpy as np
import pytest
import zmq
from typer.testing import CliRunner

from config.errors import InputError
from config.load import load_cell
from service.cli.main import app
from service.init import listening
from tests.support.cells import REFERENCE, assert_matches_case, write_cell
from tests.support.messages import T0, block, sample

CELL = REFERENCE / "cell.toml"


def cellwatch(*args):
    return CliRunner().invoke(app, list(map(str, args)), catch_exceptions=False)


def record_of(*args):
    return json.loads(cellwatch(*args, "--json").stdout)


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


def stats_of(tmp_path, text, *options):
    (tmp_path / "table.txt").write_text(text)
    return record_of("stats", tmp_path / "table.txt", *options)["channels"]


def test_stats_keeps_the_digits_of_a_small_scatter_on_a_large_mean(tmp_path):
    """NIST's NumAcc4 construction: the mean is 10000000.2 and S is 0.1, exactly."""
    rows = ["10000000.2", *["10000000.1", "10000000.3"] * 500]
    (figures,) = stats_of(tmp_path, "Data: Y\n------\n  " + "\n  ".join(rows)).values()
    assert (figures["n"], figures["looks"]) == (1001, None)
    assert figures["mean"] == pytest.approx(10000000.2, rel=1e-15)
    assert figures["s"] == pytest.approx(0.1, rel=1e-8)


def test_stats_covers_each_numeric_column_and_no_other(tmp_path, caplog):
    text = ",Zeit,F [lbf],F,ok,T\n0,0,1,5,true,\n1,1,2,OVER,false,\n2,2,4,3276.8,true,\n"
    channels = stats_of(tmp_path, text, "--missing", "3276.8")
    assert {name: (row["n"], row["mean"], row["s"]) for name, row in channels.items()} == {
        "F": (3, pytest.approx(7 / 3), pytest.approx(statistics.stdev([1, 2, 4]))),
        "F #4": (1, 5, None),
        "T": (0, None, None),
    }
    assert "skipped columns: column 1, ok." in caplog.text
    assert "F lbf 3 2.33333 1.52753" in " ".join(
        cellwatch("stats", tmp_path / "table.txt").stdout.split()
    )


def test_stats_tells_held_and_interpolated_data_from_noisy_and_quantised(tmp_path, caplog):
    noise = np.random.default_rng(0).normal(size=600)
    columns = {
        "noisy": noise,
        "quantised": np.rint(0.4 * noise),
        "held": np.repeat(noise[:120], 5),
        "unevenly": noise[(np.arange(600) * 0.6).astype(int)],
        "stalled": np.where((np.arange(600) // 100) == 3, noise[299], noise),
        "interpolated": np.interp(np.arange(600) / 2, np.arange(600), noise),
        "constant": np.ones(600),
    }
    rows = (",".join(f"{x:.4f}" for x in row) for row in zip(*columns.values(), strict=True))
    channels = stats_of(tmp_path, "\n".join([",".join(columns), *rows]))
    looks = [row["looks"] for row in channels.values()]
    assert looks == [None, None, "held", "held", "held", "interpolated", "constant"]
    assert "these look held, which makes their S meaningless: held, unevenly" in caplog.text


def test_init_copies_an_example_and_replaces_nothing_unasked(tmp_path):
    assert cellwatch("init", tmp_path).exit_code == 0
    assert load_cell(tmp_path / "cell.toml").model is not None
    (tmp_path / "cell.toml").write_text("# mine")
    with pytest.raises(InputError, match="--force"):
        cellwatch("init", tmp_path)
    assert (tmp_path / "cell.toml").read_text() == "# mine"


@pytest.mark.parametrize(("rate", "frame_rate"), [(0.5, 0.5), (5, 5), (25, 5)])
def test_init_from_a_file_gives_a_cell_that_judges_it(tmp_path, rate, frame_rate):
    header = ';Zeit [s];推力 [lbs];"=T; ""in"" (deg C)";#2;N [codes];ok\n'
    noise = np.random.default_rng(2).normal(size=int(130 * rate)).round(4)
    rows = (f"{n};{n / rate};{x};{x};{x};{x};true\n" for n, x in enumerate(noise))
    data = tmp_path / "data.csv"
    data.write_text(header + "".join(rows).replace(".", ","), "gbk")
    cellwatch("init", tmp_path / "cell", "--from", data)
    cell = load_cell(tmp_path / "cell" / "cell.toml")
    units = {channel.name: channel.unit.text for channel in cell.channels}
    assert units == {"推力": "lbf", '=T; "in"': "degC", "#2": "", "N": ""}
    assert (cell.sources[0].rate, cell.window.frame_rate) == (rate, frame_rate)
    record = record_of("check", cell.cell_file.name, data, "--baseline", data)
    assert {row["n"] for row in record["channels"].values()} == {cell.window.length}


@pytest.fixture
def publisher():
    """Sends, over and over, what `payloads(n)` gives."""
    stop, threads = threading.Event(), []

    def publish(socket, payloads):
        for n in range(10**6):
            for payload in payloads(n):
                socket.send(payload)
            if stop.wait(0.002):
                return

    with zmq.Context() as context, context.socket(zmq.PUB) as socket:
        socket.linger, port = 0, socket.bind_to_random_port("tcp://127.0.0.1")

        def start(payloads):
            threads.append(threading.Thread(target=publish, args=(socket, payloads)))
            threads[0].start()
            return f"tcp://127.0.0.1:{port}"

        yield start
        stop.set()
        threads[0].join()


@pytest.fixture
def patient(monkeypatch):
    """Listening lasts until 200 messages have come, however long that takes."""
    enough, heard, hear = asyncio.Event(), [], listening._Ear.on_payload

    def on_payload(ear, payload):
        hear(ear, payload)
        heard.append(payload)
        if len(heard) >= 200:
            enough.set()

    monkeypatch.setattr(listening._Ear, "on_payload", on_payload)
    monkeypatch.setattr(listening, "sleep", lambda _: asyncio.wait_for(enough.wait(), 60))
    monkeypatch.setattr(signal, "signal", lambda *_: None)


def test_init_by_listening_finds_sources_channels_and_rates(tmp_path, publisher, patient):
    url = publisher(
        lambda n: [
            sample("scan.1", n, T0 + n / 5 + 0.004 * (n % 3), {"P1": 1.0, "P2": None}),
            block("vxi", n, T0 + n / 5, 0.02, ["FM"], [[1.0]] * 10),
        ]
    )
    assert cellwatch("init", tmp_path, "--listen", url).exit_code == 0
    cell = load_cell(tmp_path / "cell.toml")
    found = {
        source.name: (
            str(source.address),
            source.rate,
            [cell.channels[c].name for c in source.columns],
        )
        for source in cell.sources
    }
    assert found == {"scan.1": (url, 5, ["P1", "P2"]), "vxi": (url, 50, ["FM"])}


def test_init_says_why_it_heard_nothing_and_writes_nothing(tmp_path, publisher, patient):
    with pytest.raises(InputError, match=r"no readable message came\. (?!Is it publishing)"):
        cellwatch("init", tmp_path, "--listen", publisher(lambda _: [b"{}"]))
    assert list(tmp_path.iterdir()) == []
