import asyncio
import signal
import threading

import numpy as np
import pytest
import zmq

from config.errors import InputError
from config.load import load_cell
from service.init import listening
from tests.support.commands import cellwatch, record_of
from tests.support.messages import T0, block, sample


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
    cellwatch("init", tmp_path / "cell", "--from-file", data)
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
