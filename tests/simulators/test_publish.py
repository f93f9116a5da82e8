"""What the simulator cannot play, it refuses."""

import socket

import pytest

from config.errors import InputError
from config.load import load_cell
from service.demo import free_ports
from simulators.publish import publishing
from simulators.rig import Rig
from tests.acquisition.sockets import play
from tests.support.cells import cell_from, write_cell

TABLE = "name,source,unit\nA,daq,kPa\n"


def simulate(cell, speed=1):
    async def scenario():
        async with publishing(cell, speed) as publisher:
            publisher.send(Rig(cell, None).advance(1))

    try:
        play(scenario)
    except ExceptionGroup as group:
        raise group.exceptions[0] from None


@pytest.mark.parametrize(
    ("keys", "speed", "refusal"),
    [
        ('format = "json"', 10, "stamped on arrival, .* --speed 1"),
        ('format = "json"\nvalue = "a.b"\ntime = "a[0]"', 1, "value: .* all these paths"),
        ('server_key_file = "daq.key"', 1, "server_key_file: .*daq.key_secret cannot be read"),
    ],
)
def test_a_source_that_cannot_be_played(tmp_path, keys, speed, refusal):
    (tmp_path / "daq.key").write_text(f'public-key = "{"0" * 40}"')
    toml = f'[sources.daq]\nurl = "tcp://127.0.0.1:{free_ports(1)[0]}"\n{keys}'
    with pytest.raises(InputError, match=refusal):
        simulate(load_cell(write_cell(tmp_path, toml, TABLE)), speed)


def test_a_scanner_whose_port_is_taken():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        url = f"netscanner://127.0.0.1:{taken.getsockname()[1]}"
        with pytest.raises(InputError, match=f"sources.daq.url: cannot publish on {url}"):
            simulate(cell_from(f'[sources.daq]\nurl = "{url}"\nports = {{ A = 1 }}', TABLE))


def test_a_reading_that_its_conversion_cannot_give():
    cell = cell_from('[conversions]\nA = { kind = "segments", points = [[4, 0], [20, 9]] }', TABLE)
    with pytest.raises(InputError, match=r"A is simulated at 100 kPa, .* min and max"):
        Rig(cell, None)
