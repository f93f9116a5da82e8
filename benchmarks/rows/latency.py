"""From the message that closes a frame to the verdict at every client, against a bare relay."""

import asyncio
import json
import time
from collections.abc import AsyncIterator, Callable, Iterator, Sequence
from contextlib import AsyncExitStack, ExitStack, asynccontextmanager
from functools import partial
from pathlib import Path

import numpy as np
import uvicorn
import zmq
import zmq.asyncio
from fastapi import FastAPI, WebSocket
from websockets.asyncio.client import ClientConnection, connect

from acquisition.frames import Floats
from acquisition.wire import Message, encode_block
from benchmarks.rig.cells import T0, Plant, reference_plant
from benchmarks.rig.processes import listens, peer, serving, wait_until
from benchmarks.rig.results import Comparison, Goal, require_same
from benchmarks.rig.stream import HOST, Outlet, zmq_outlet
from service.demo import free_ports

CLIENTS, FRAMES = 20, 300
_INTERVAL = 0.07  # s between frames: faster than the cell's own, to keep the run short

Heard = list[tuple[float, str]]


def bare_relay(source_port: int, port: int) -> None:
    clients: list[WebSocket] = []

    async def relay() -> None:
        with zmq.asyncio.Context() as context, context.socket(zmq.SUB) as socket:
            socket.subscribe(b"")
            socket.connect(f"tcp://{HOST}:{source_port}")
            while True:
                text = await socket.recv_string()
                for client in clients:
                    await client.send_text(text)

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        task = asyncio.create_task(relay())
        yield
        task.cancel()

    app = FastAPI(lifespan=lifespan)

    @app.websocket("/api/v1/live")
    async def live(client: WebSocket) -> None:
        await client.accept()
        clients.append(client)
        await client.receive()

    uvicorn.run(app, host=HOST, port=port, log_level="error", ws_per_message_deflate=False)


async def exchange(port: int, sends: Sequence[Callable[[], float]]) -> tuple[Floats, list[Heard]]:
    """When each was sent, and what each client heard when. Nothing is parsed meanwhile."""

    async def listen(client: ClientConnection) -> Heard:
        return [(time.perf_counter(), str(text)) async for text in client]

    async with AsyncExitStack() as stack:
        opening = partial(connect, f"ws://{HOST}:{port}/api/v1/live", proxy=None)
        clients = [await stack.enter_async_context(opening()) for _ in range(CLIENTS)]
        listening, sent = asyncio.gather(*map(listen, clients)), []
        for send in sends:
            await asyncio.sleep(_INTERVAL)
            sent.append(send())
        await asyncio.sleep(1)
    return np.array(sent), await listening


def delays(sent: Floats, heard: list[Heard], ends: Floats) -> Floats:
    """In ms, until each client had a window that ends at or after each of `ends`."""
    end_of = {text: json.loads(text)["window"]["end"] for text in {t for h in heard for _, t in h}}
    found = []
    for each in heard:
        first = np.searchsorted([end_of[text] for _, text in each], ends - 1e-3)
        found.append(np.array([when for when, _ in each])[first] - sent)
    return np.array(found, np.float64) * 1000.0


def send_frame(plant: Plant, outlets: Sequence[Outlet], number: int, row: Floats) -> float:
    """A block from each source. The clock starts at the last, which closes the frame."""
    rules, payloads = plant.cell.window, []
    for source in plant.cell.sources:
        rows, dt = source.rate // rules.frame_rate, float(1 / source.rate)
        stamp = T0 + rules.time_of(number) - (rows - 1) / 2 * dt
        names = tuple(plant.cell.channels[column].name for column in source.columns)
        samples = np.tile(row[list(source.columns)], (rows, 1))
        payloads.append(encode_block(Message(source.name, number, stamp, dt, names, samples)))
    return [timed(*each) for each in zip(outlets, payloads, strict=True)][-1]


def timed(outlet: Outlet, payload: bytes) -> float:
    now = time.perf_counter()
    outlet.send(payload)
    return now


def measure(folder: Path) -> Iterator[Comparison]:
    *ports, relay_source, relay_port = free_ports(6)
    plant = reference_plant(folder, ports)
    length, rate = plant.cell.window.length, float(plant.cell.window.frame_rate)
    rows = plant.noise(length + FRAMES)
    ends = T0 + np.arange(length, len(rows)) / rate

    with ExitStack() as stack, serving(plant) as served:
        outlets = [stack.enter_context(zmq_outlet(port)) for port in ports]
        for outlet in outlets:
            outlet.await_subscriber()
        sends = [partial(send_frame, plant, outlets, *each) for each in enumerate(rows)]
        for send in sends[:length]:
            send()
        wait_until(lambda: served.state()["window"]["frames"] == length)
        sent, heard = asyncio.run(exchange(served.port, sends[length:]))
    ours = delays(sent, heard, ends)
    states = {round(json.loads(text)["window"]["end"] * rate): text for _, text in heard[0]}
    texts = [states[min(n for n in states if n >= round(end * rate))] for end in ends]
    means = [each["mean"] for each in json.loads(texts[-1])["channels"].values()]
    require_same(means, rows[-length:].mean(axis=0))

    with zmq_outlet(relay_source) as outlet, peer(bare_relay, relay_source, relay_port):
        outlet.await_subscriber()
        wait_until(lambda: listens(relay_port))
        relayed = [partial(timed, outlet, text.encode()) for text in texts]
        sent, heard = asyncio.run(exchange(relay_port, relayed))
    if any([text for _, text in each] != texts for each in heard):
        raise AssertionError("the relay's clients heard something else")

    mine, theirs = (float(np.percentile(each, 99)) for each in (ours, delays(sent, heard, ends)))
    work = f"Frame to verdict at {CLIENTS} clients, 99th percentile"
    yield Comparison(
        work, "Bare FastAPI relay", mine, theirs, "ms", Goal(3, 1.5, "{:.2g} × as long")
    )
