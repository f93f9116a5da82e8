"""The web server, run inside the service's own loop."""

import asyncio
import os
import socket
from collections.abc import Iterator
from contextlib import contextmanager

import uvicorn

from config.errors import InputError
from dashboard.app import create_app
from dashboard.port import Service

LOOPBACK = "127.0.0.1"


class Web:
    """Takes its port at once, so that a busy one is refused before a run file is made."""

    def __init__(self, port: int) -> None:
        try:
            self._listener = socket.create_server((LOOPBACK, port))
        except OSError as error:
            cause = os.strerror(error.errno or 0)
            raise InputError(
                f"cannot listen on port {port}: {cause}. Choose another with --port."
            ) from None
        self.url = f"http://{LOOPBACK}:{self._listener.getsockname()[1]}/"

    def close(self) -> None:
        self._listener.close()

    async def serve(self, service: Service) -> None:
        server = _Server(
            uvicorn.Config(
                create_app(service),
                lifespan="off",
                log_config=None,
                access_log=False,
                proxy_headers=False,
                ws_max_size=4096,  # clients have nothing to say on the feed
                ws_per_message_deflate=False,
                timeout_graceful_shutdown=1,
            )
        )
        running = asyncio.create_task(server.serve([self._listener]))
        try:
            await asyncio.shield(running)
        finally:
            server.should_exit = True
            await running


class _Server(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        """Signals are `run_until_stopped`'s."""
        yield
