"""The subscribers against real sockets and brokers."""

import asyncio
import gc
from contextlib import asynccontextmanager
from itertools import pairwise

import aiomqtt
import pytest
import zmq

from acquisition.transports import subscribe, zeromq
from config.address import MqttAddress, ZmqAddress
from service.demo import free_ports
from service.demo.broker import local_broker
from tests.acquisition.sockets import play, until


class Inbox:
    patience = 60

    def __init__(self):
        self.payloads, self.errors = [], []
        self.on_payload, self.on_error = self.payloads.append, self.errors.append


@asynccontextmanager
async def subscribed(address):
    inbox = Inbox()
    async with asyncio.TaskGroup() as group:
        task = group.create_task(subscribe(address, inbox))
        yield inbox
        task.cancel()


@asynccontextmanager
async def zmq_publisher(address, inbox):
    with zmq.Context() as context, context.socket(zmq.PUB) as socket:
        socket.linger = 0
        socket.bind(str(address))

        async def deliver(*parts):
            async def send():
                socket.send_multipart(parts)

            await until(lambda: parts[-1] in inbox.payloads, send)

        yield socket, deliver


async def deliver_mqtt(address, inbox, payload):
    async with aiomqtt.Client(address.host, address.port) as client:
        await until(
            lambda: payload in inbox.payloads, lambda: client.publish(address.topic, payload)
        )


def test_zeromq_takes_the_last_part_and_outlives_its_publisher():
    address = ZmqAddress("127.0.0.1", *free_ports(1))

    async def scenario():
        async with subscribed(address) as inbox:
            for payload in (b"first", b"second"):
                async with zmq_publisher(address, inbox) as (_, deliver):
                    await deliver(b"topic", payload)
                await until(lambda: f"Lost the connection to {address}." in inbox.errors)
        return inbox

    assert set(play(scenario).payloads) == {b"first", b"second"}


def test_zeromq_is_not_silenced_by_an_oversized_message():
    address = ZmqAddress("127.0.0.1", *free_ports(1))

    async def scenario():
        async with subscribed(address) as inbox, zmq_publisher(address, inbox) as (socket, deliver):
            await deliver(b"before")
            socket.send(bytes(70 * 2**20))
            await deliver(b"after")
        return inbox

    assert set(play(scenario).payloads) == {b"before", b"after"}


def test_zeromq_replaces_a_connection_that_has_gone_silent():
    address = ZmqAddress("127.0.0.1", *free_ports(1))

    async def scenario():
        async with subscribed(address) as inbox, zmq_publisher(address, inbox) as (_, deliver):
            inbox.patience = 0.1
            await deliver(b"before")
            await until(lambda: f"Lost the connection to {address}." in inbox.errors)
            await deliver(b"after")
        return inbox

    assert set(play(scenario).payloads) == {b"before", b"after"}


def test_mqtt_can_be_stopped_at_any_moment_of_connecting(mosquitto):
    address = MqttAddress("127.0.0.1", mosquitto.port, "cell/daq")
    complaints = []

    async def scenario():
        asyncio.get_running_loop().set_exception_handler(lambda _, what: complaints.append(what))
        for turns in range(300):
            task = asyncio.create_task(subscribe(address, Inbox()))
            for _ in range(turns):
                await asyncio.sleep(0)
            task.cancel()
            await asyncio.wait([task], timeout=20)
            assert task.cancelled()
        gc.collect()

    play(scenario)
    assert complaints == []


def test_mqtt_waits_for_mosquitto_and_outlives_its_restart(mosquitto):
    address = MqttAddress("127.0.0.1", mosquitto.port, "cell/daq")

    async def scenario():
        async with subscribed(address) as inbox:
            for payload in (b"first", b"second"):
                inbox.errors.clear()
                mosquitto.stop()
                await until(lambda: inbox.errors)
                mosquitto.start()
                await deliver_mqtt(address, inbox, payload)
        return inbox

    inbox = play(scenario)
    assert set(inbox.payloads) == {b"first", b"second"}
    assert inbox.errors[0] == f"Lost the connection to {address.broker}."


@pytest.mark.parametrize("broker", ["mosquitto", "in-process"])
def test_mqtt_ignores_a_retained_message(request, broker):
    port = request.getfixturevalue(broker).port if broker == "mosquitto" else free_ports(1)[0]
    address = MqttAddress("127.0.0.1", port, "cell/daq")

    async def listen():
        async with aiomqtt.Client(address.host, port) as client:
            await client.publish(address.topic, b"yesterday", qos=1, retain=True)
        async with subscribed(address) as inbox:
            await deliver_mqtt(address, inbox, b"today")
        return inbox

    async def listen_in_process():
        async with local_broker(address.host, port):
            return await listen()

    assert set(play(listen if broker == "mosquitto" else listen_in_process).payloads) == {b"today"}


@asynccontextmanager
async def scripted_broker(grant, then=b""):
    """Answers a CONNECT, and a SUBSCRIBE with `grant` and whatever is to follow."""

    async def serve(reader, writer):
        await reader.read(1000)
        writer.write(b"\x20\x02\x00\x00")
        writer.write(b"\x90\x03" + (await reader.read(1000))[2:4] + bytes([grant]) + then)
        await reader.read(1000)
        writer.close()
        finished.set()

    finished = asyncio.Event()
    async with await asyncio.start_server(serve, "127.0.0.1", 0) as server:
        yield MqttAddress("127.0.0.1", server.sockets[0].getsockname()[1], "t")
        await finished.wait()


def test_mqtt_names_a_refused_subscription():
    async def scenario():
        async with scripted_broker(0x80) as address, subscribed(address) as inbox:
            await until(lambda: inbox.errors)
        return inbox.errors

    assert play(scenario)[0].endswith("refused the subscription to t.")


def test_mqtt_loses_nothing_of_a_backlog_longer_than_its_queue():
    payloads = [b"%05d" % number for number in range(12_000)]
    backlog = b"".join(b"\x30\x08\x00\x01t" + payload for payload in payloads)

    async def scenario():
        async with scripted_broker(0, backlog) as address, subscribed(address) as inbox:
            await until(lambda: inbox.payloads[-1:] == payloads[-1:])
        return inbox.payloads

    assert play(scenario) == payloads


def test_mqtt_takes_many_of_a_backlog_in_one_turn_of_the_loop():
    backlog = b"\x30\x04\x00\x01tx" * 1000

    async def scenario():
        async with scripted_broker(0, backlog) as address, subscribed(address) as inbox:
            counts = [0]
            async with asyncio.timeout(30):
                while counts[-1] < 1000:
                    await asyncio.sleep(0)
                    counts.append(len(inbox.payloads))
        return {later - earlier for earlier, later in pairwise(counts)}

    assert max(play(scenario)) == 200


def test_a_zeromq_backlog_beyond_the_queues_size_waits_with_the_publisher(monkeypatch):
    monkeypatch.setattr(zeromq, "_QUEUED_BYTES", 20_000)
    address = ZmqAddress("127.0.0.1", *free_ports(1))
    backlog = [number.to_bytes(1000) for number in range(1, 900)]

    async def scenario():
        async with subscribed(address) as inbox, zmq_publisher(address, inbox) as (socket, deliver):
            await deliver(bytes(1000))
            for payload in backlog:
                socket.send(payload)
            await until(lambda: backlog[-1] in inbox.payloads)
        return inbox

    assert play(scenario).payloads[-len(backlog) :] == backlog
