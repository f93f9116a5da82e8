"""Sources and clocks that misbehave, and every kind of source, against the real process."""

import re
import resource
import signal
import sys
import time
from contextlib import ExitStack
from itertools import count
from pathlib import Path

import numpy as np
import pytest
from zmq.auth import create_certificates

from service.demo import free_ports
from tests.e2e.plant import RATE, MqttInstrument, NumberInstrument, Relay, ZmqInstrument
from tests.support.cells import write_cell
from tests.support.messages import block, sample
from tests.support.processes import wait_for

WINDOW = f"[window]\nframe_rate = {RATE}\nseconds = 1\nmin_frames = 10\nmin_coverage = 0.5\n"
# The command, on a host whose clock is set back an hour at a signal.
STEPPING_HOST = """
import signal, time
now, steps = time.time, []
time.time = lambda: now() - 3600 * len(steps)
signal.signal(signal.SIGUSR1, lambda *_: steps.append(1))
from service.launch import main
main()
"""


def serve(start, folder, *launcher, **sources):
    """Each source has one channel of its own name, far quieter than in the baseline."""
    toml = WINDOW + "".join(f"[sources.{name}]\n{keys}\n" for name, keys in sources.items())
    cell = write_cell(folder, toml, "name,source,unit\n" + "".join(f"{n},{n},V\n" for n in sources))
    rows = [[tick / RATE, *[100 * (tick % 2)] * len(sources)] for tick in range(40)]
    np.savetxt(folder / "s0.csv", rows, "%g", ",", header=",".join(["time", *sources]), comments="")
    args = ("serve", cell, "--port", 0, "--baseline", "s0.csv")
    return start(*launcher, *args, program=sys.executable) if launcher else start(*args)


def zeromq(port):
    return f'url = "tcp://127.0.0.1:{port}"'


def valid(service):
    """A valid verdict on a window later than any so far."""
    first = service.state_where(lambda state: state["verdict"] == "valid")["window"]["end"]
    return service.state_where(lambda s: s["verdict"] == "valid" and s["window"]["end"] > first)


def source(service, name, **wanted):
    def holds(state):
        status = state["sources"][name]
        return all(w(status[k]) if callable(w) else w == status[k] for k, w in wanted.items())

    return service.state_where(holds)


def source_alarms(state):
    return {alarm["subject"]: alarm["message"] for alarm in state["alarms"]}


def test_connections_that_fail_are_named_at_once_and_heal(start, tmp_path, mosquitto):
    early_port, late_port = free_ports(2)
    with ExitStack() as running:
        running.enter_context(ZmqInstrument("early", early_port))
        relays = [running.enter_context(Relay(port)) for port in (early_port, mosquitto.port)]
        broker = running.enter_context(MqttInstrument("broker", mosquitto.port))
        old = sample("broker", 1, time.time() - 20, {"broker": 1e6})
        wait_for(broker.client.is_connected)
        broker.client.publish("broker", old, qos=1, retain=True).wait_for_publish()
        service = serve(
            start,
            tmp_path,
            early=zeromq(relays[0].port),
            late=zeromq(late_port),
            broker=f'url = "mqtt://127.0.0.1:{relays[1].port}/broker"',
        )
        state = source(service, "late", state="silent")
        assert "Nothing accepts connections" in state["sources"]["late"]["last_error"]

        with ZmqInstrument("late", late_port):
            assert valid(service)["sources"]["broker"]["lost"] == 0  # the retained one is unseen
        assert source(service, "late", live=False)["verdict"] == "incomplete"
        running.enter_context(ZmqInstrument("late", late_port))  # with seq from 1 again
        assert valid(service)["sources"]["late"]["lost"] == 0

        mosquitto.stop()
        assert source(service, "broker", live=False)["verdict"] == "incomplete"
        mosquitto.start()
        valid(service)

        for relay in relays:
            relay.cut()
        assert source(service, "early", live=False)["verdict"] == "incomplete"
        source(service, "broker", live=False)
        assert valid(service)["sources"]["early"]["lost"] > RATE


@pytest.mark.skipif(sys.platform != "linux", reason="it caps the memory of a running process")
def test_bad_messages_and_backlogs_cost_only_themselves(start, tmp_path, mosquitto):
    (port,) = free_ports(1)
    urls = {"a": zeromq(port), "b": f'url = "mqtt://127.0.0.1:{mosquitto.port}/b"'}
    service = serve(start, tmp_path, **urls)
    with ZmqInstrument("a", port) as a, MqttInstrument("b", mosquitto.port) as b:
        before = valid(service)
        service.process.send_signal(signal.SIGSTOP)
        resume = a.seq + 3 * RATE
        wait_for(lambda: a.seq > resume)
        service.process.send_signal(signal.SIGCONT)
        now = time.time()
        after = service.state_where(lambda state: state["window"]["end"] > now)
        assert source_alarms(after).keys() == source_alarms(before).keys()
        for name in urls:
            assert after["sources"][name]["lost"] == 0
            assert after["sources"][name]["dropped"] == before["sources"][name]["dropped"]

        pid = service.process.pid
        used = int(re.search(r"VmData:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())[1])
        resource.prlimit(pid, resource.RLIMIT_DATA, (used * 2**10 + 400 * 2**20,) * 2)
        for each in (a, b):
            each.extra += [
                b"",
                b"\x00garbled",
                b'{"x":' + b"[" * 10**6,
                b"\x81\xa1x" + b"\x91" * 10**6,
                b"{" + bytes(40 * 10**6),
                block(each.name, 0, now, 1, [""] * 10**6, [1]),
                sample(each.name, 0, 100_000 * 365.25 * 86400, {each.name: 1}),
                *[b"junk"] * 93,
            ]
            source(service, each.name, rejected=100)
        assert valid(service)["window"]["end"] < time.time() + 1
        assert service.output.count(" WARNING ") < 20

        held, turns = [], count()

        def repeat_and_reorder(payload):
            held.append(payload)
            return [] if next(turns) % 4 == 0 else [held.pop() for _ in held[:]] * 2

        a.fault = repeat_and_reorder
        state = source(service, "a", dropped=lambda dropped: dropped > 3 * RATE)
        assert state["channels"]["a"]["n"] < RATE  # gaps, and no sample twice
        a.fault = lambda payload: [payload.replace(b'{"a":', b'{"new": 1, "a":')]
        assert valid(service)["sources"]["a"]["lost"] == 0
        a.fault = lambda payload: [payload.replace(b'{"a":', b'{"renamed":')]
        assert "none of this" in source(service, "a", live=False)["sources"]["a"]["last_error"]

        held.clear()
        a.fault = lambda payload: held.append(payload) or []
        wait_for(lambda: len(held) > 2 * RATE)
        a.fault = lambda payload: [*(held.pop(0) for _ in held[:]), payload]
        wait_for(lambda: not held)
        assert "clock" not in source_alarms(valid(service))["a"]


def test_a_wrong_clock_is_named_while_the_others_go_on(start, tmp_path, mosquitto):
    ports = free_ports(2)
    number = f'url = "mqtt://127.0.0.1:{mosquitto.port}/c"\nformat = "number"'
    sources = {"a": zeromq(ports[0]), "b": zeromq(ports[1]), "c": number}
    service = serve(start, tmp_path, "-c", STEPPING_HOST, **sources)

    def is_named_and_recovers():
        state = source(service, "a", state="clock", clock_offset=lambda s: abs(s or 0) > 25)
        assert state["verdict"] == "incomplete"
        assert "clock" in source_alarms(state)["a"]
        now = time.time()
        state = service.state_where(lambda state: now < (state["window"]["end"] or 0) < now + 25)
        assert state["channels"]["b"]["n"] > 0
        a.offset = a.drift = 0
        valid(service)

    a = ZmqInstrument("a", ports[0])
    a.offset = -300
    with a, ZmqInstrument("b", ports[1]), NumberInstrument("c", mosquitto.port):
        is_named_and_recovers()
        for a.offset, a.drift in ((300, 0), (-300, 0), (0, 16)):
            is_named_and_recovers()

        service.process.send_signal(signal.SIGUSR1)
        now = time.time()
        state = service.state_where(lambda s: s["window"]["end"] > now + 3)
        assert {each["state"] for each in state["sources"].values()} == {"live"}
        valid(service)


def test_the_simulator_feeds_every_kind_of_source(start, tmp_path, mosquitto):
    create_certificates(tmp_path, "daq")
    curve, scanner, foreign = free_ports(3)
    broker = f"mqtt://127.0.0.1:{mosquitto.port}"
    toml = f"""{WINDOW}
    [sources]
    daq = {{ {zeromq(curve)}, rate = 100, server_key_file = "daq.key" }}
    psi = {{ url = "netscanner://127.0.0.1:{scanner}", ports = {{ P1 = 16, P2 = 3 }} }}
    plc = {{ url = "{broker}/plc/{{channel}}", format = "number" }}
    [sources.box]
    {zeromq(foreign)}
    format = "json"
    value = "tags[id={{channel}}].v"
    time = "meta.ms"
    time_unit = "ms"
    [conversions]
    F = {{ kind = "polynomial", coefficients = [1, 50, 0.2] }}
    W = {{ kind = "segments", points = [[4, 0], [12, 40], [20, 100]] }}
    CJ = {{ kind = "pt100" }}
    T = {{ kind = "thermocouple", type = "K", raw_unit = "mV", cold_junction = "CJ" }}
    """
    spans = {"F,daq,N": 1000, "W,daq,kg/h": 100, "P1,psi,kPa": 50, "P2,psi,bar": 2}
    spans |= {"T,plc,degC": 800, "CJ,plc,degC": 40, "N1,box,rpm": 9000, "N2,box,rpm": 14_000}
    table = "name,source,unit,min,max\n" + "".join(f"{row},0,{top}\n" for row, top in spans.items())
    cell = write_cell(tmp_path, toml, table)
    service = start("serve", cell, "--port", 0)
    start("simulate", cell)
    state = service.state_where(lambda s: all(each["n"] >= 15 for each in s["channels"].values()))
    # With no model, a channel is simulated at 70 % of its span. CJ may be 0.15 K off, 0.5 %.
    means = [each["mean"] for each in state["channels"].values()]
    assert means == pytest.approx([0.7 * top for top in spans.values()], rel=0.01)
    assert not any(each["rejected"] for each in state["sources"].values())
