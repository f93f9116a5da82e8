"""`cellwatch serve`: a station, its run file and its web server, started and stopped together."""

import asyncio
import os
import socket
from collections.abc import AsyncIterator, Iterator, Sequence
from contextlib import asynccontextmanager, contextmanager
from pathlib import Path

import uvicorn

from config.cell import Cell
from config.errors import InputError
from config.load import load_cell
from dashboard.app import create_app
from monitors.inputs import Command
from service.lifetime import run_until_stopped
from service.runfile import RunFile
from service.scribe import Scribe
from service.settings import opening_commands
from service.station import Station

LOOPBACK = "127.0.0.1"


def run_service(
    cell_path: Path, port: int, data: Path, baseline: Path | None, point: str | None
) -> None:
    cell = load_cell(cell_path)
    commands = opening_commands(cell, baseline, point)

    async def work() -> None:
        async with serving(cell, port, data, commands):
            await asyncio.Event().wait()

    run_until_stopped(work())


@asynccontextmanager
async def serving(
    cell: Cell, port: int, data: Path, commands: Sequence[Command]
) -> AsyncIterator[Station]:
    """If any part fails, all of it stops: a page that goes grey is safer than one that lies."""
    cell.sources_by_address()  # whatever can be refused is refused before a run file is made
    with _listen(port) as listener:
        file = RunFile(data, cell)
        scribe = Scribe(file)
        try:
            station = Station(cell, scribe)
            for command in commands:
                station.apply(command, "command line")
            async with asyncio.TaskGroup() as group:
                tasks = [group.create_task(job) for job in (station.run(), _web(station, listener))]
                print(f"{cell.name}: http://{LOOPBACK}:{listener.getsockname()[1]}/")
                print(f"Recording to {file.path}. Ctrl-C stops.")
                yield station
                for task in tasks:
                    task.cancel()
        finally:
            await scribe.close()


def _listen(port: int) -> socket.socket:
    try:
        return socket.create_server((LOOPBACK, port))
    except OSError as error:
        cause = os.strerror(error.errno or 0)
        raise InputError(
            f"cannot listen on port {port}: {cause}. Choose another with --port."
        ) from None


class _Server(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        """Signals are `run_until_stopped`'s."""
        yield


async def _web(station: Station, listener: socket.socket) -> None:
    server = _Server(
        uvicorn.Config(
            create_app(station),
            lifespan="off",
            log_config=None,
            access_log=False,
            proxy_headers=False,
            ws_max_size=4096,  # clients have nothing to say on the feed
            ws_per_message_deflate=False,
            timeout_graceful_shutdown=1,
        )
    )
    running = asyncio.create_task(server.serve([listener]))
    try:
        await asyncio.shield(running)
    finally:
        server.should_exit = True
        await running
