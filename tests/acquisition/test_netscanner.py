"""The scanner's driver, against bytes written by hand and against the emulator."""

import asyncio
import struct
from contextlib import asynccontextmanager, suppress
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from acquisition.arrival import Pacer
from acquisition.scanner import ScanReader
from acquisition.transports.netscanner import Scan, StreamParser, read_scanner
from config.address import ScannerAddress
from service.demo import free_ports
from simulators.netscanner import ScannerEmulator
from tests.acquisition.sockets import play, until
from tests.support.cells import cell_from

PORTS = [float(port) for port in range(1, 17)]


def packet(sequence):
    return struct.pack(">BI16f", 1, sequence, *range(16, 0, -1))


class Driver:
    patience = 30

    def __init__(self):
        self.address = ScannerAddress("127.0.0.1", *free_ports(1))
        self.scans, self.errors = [], []
        self.on_error = self.errors.append

    @asynccontextmanager
    async def running(self):
        async with asyncio.TaskGroup() as group:
            task = group.create_task(read_scanner(self.address, 100, self, self.scans.append))
            yield
            task.cancel()


@given(st.lists(st.integers(0, 150), max_size=10))
def test_bytes_are_read_alike_however_they_are_cut(cuts):
    # The second sequence number spells replies, which must not be taken for any.
    stream = b"N08A" + packet(1) + packet(0x414E3031) + b"A\r\n"
    parser, items = StreamParser(), []
    for start, stop in pairwise([0, *sorted(cuts), None]):
        parser.feed(stream[start:stop])
        items += iter(parser.take, None)
    assert [getattr(each, "sequence", each) for each in items] == ["N08", "A", 1, 0x414E3031, "A"]
    assert items[2].pressures.tolist() == PORTS


def test_ports_go_to_their_channels_in_the_channels_units():
    toml = '[sources.s]\nurl = "netscanner://localhost"\nports = { B = 16, A = 2, C = 1 }'
    cell = cell_from(toml, "name,source,unit\nA,s,kPa\nB,s,psi\nC,s,bar\n")
    reader = ScanReader("s", cell.sources[0].format, cell.channels)
    message = reader.read(Scan(0, np.array([9.9e37, *PORTS[1:]])), 0)
    assert message.samples[0] == pytest.approx([2 * 6.894757, 16, np.nan], nan_ok=True)


def test_a_chopped_stream_survives_a_wrap_a_loss_and_a_dropped_connection():
    emulator = ScannerEmulator(first_sequence=2**32 - 10, chop=np.random.default_rng(1))
    driver = Driver()

    async def stream():
        await until(lambda: emulator.is_streaming)
        before = len(driver.scans)
        for number in range(60):
            emulator.scan([number, *PORTS[1:]], skipped=3 * (number == 20))
            await asyncio.sleep(0)
        await until(lambda: len(driver.scans) >= before + 40)
        return driver.scans[before : before + 40]

    async def scenario():
        async with driver.running():
            await until(lambda: driver.errors)
            async with emulator.serving(driver.address.host, driver.address.port):
                first = await stream()
                emulator.drop_connections()
                return first, await stream()

    for scans in play(scenario):
        assert [scan.sequence for scan in scans] == [*range(20), *range(23, 43)]
        assert [scan.pressures.tolist() for scan in scans] == [[n, *PORTS[1:]] for n in range(40)]
    assert driver.errors[0] == f"Nothing accepts connections at {driver.address}."
    assert f"Lost the connection to {driver.address}." in driver.errors
    # Neither `h` nor anything else that changes the scanner.
    assert set(emulator.commands) == {"c 02 1", "c 03 1", "c 00 1 FFFF 1 100 7 0", "c 01 1"}


@pytest.mark.parametrize(
    ("replies", "cause", "scans"),
    [
        ([b"A", b"A", b"N0A"], 'answered N0A to the command "c 00 1 FFFF 1 100 7 0"', 0),
        ([b"HTTP/1.1 400"], "not the scanner stream", 0),
        ([packet(7) + b"A", b"A", b"A", b"A" + packet(1)], "stopped answering", 1),
        ([b"A"] * 3 + [b"A" + packet(8) + packet(9) + packet(1)], "not the scanner stream", 2),
        ([b"A"] * 3 + [b"A" + packet(1) + packet(1)], "not the scanner stream", 1),
    ],
    ids=["refused", "no scanner", "half open", "redefined", "repeated"],
)
def test_a_scanner_that_misbehaves_is_named_and_connected_again(replies, cause, scans):
    driver, connections = Driver(), []

    async def serve(reader, writer):
        connections.append(writer)
        with suppress(OSError):
            for reply in replies if len(connections) == 1 else ():
                await reader.read(100)
                writer.write(reply)

    async def scenario():
        async with await asyncio.start_server(serve, "127.0.0.1", driver.address.port):
            async with driver.running():
                await until(lambda: len(driver.scans) == scans)
                driver.patience = 0.1 if "stopped" in cause else 30
                await until(lambda: len(connections) > 1)
            for writer in connections:
                writer.close()

    play(scenario)
    assert cause in driver.errors[0]
    assert len(driver.scans) == scans


@pytest.mark.parametrize("drift", [0, 1e-3, -1e-3])
def test_stamps_follow_the_scanners_own_pace_through_jitter_and_a_backlog(drift):
    taken = np.arange(6000) * 0.1 * (1 + drift)
    arrivals = taken + np.random.default_rng(2).exponential(0.03, 6000)
    arrivals[3000] += 8
    pacer = Pacer(0.1)
    stamps = [pacer.stamp(*each) for each in enumerate(np.maximum.accumulate(arrivals))]
    assert stamps[20:] == pytest.approx(taken[20:], abs=0.025)


def test_a_scanner_slower_than_was_asked_does_not_fall_ever_further_behind():
    pacer = Pacer(0.01)
    stamps = [pacer.stamp(number, number * 0.02) for number in range(5000)]
    assert stamps[-1] > 100 - 2.1
