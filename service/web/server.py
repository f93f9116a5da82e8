"""The web server, run inside the service's own loop."""

import asyncio
import logging
import socket
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.metadata import version

import uvicorn

from dashboard.app import create_app
from dashboard.limits import LIMITS
from dashboard.port import Service
from service.web.exposure import LOOPBACK, Exposure
from service.web.listener import ImpatientProtocol, Listener

_log = logging.getLogger(__name__)


class Web:
    """Takes its port at once, so that a busy one is refused before a run file is made."""

    def __init__(self, port: int, exposure: Exposure | None = None) -> None:
        self._exposure = exposure = exposure or Exposure()
        self._listener = Listener(exposure.address, port, tls=exposure.tls is not None)
        scheme = "https" if exposure.tls else "http"
        self.url = f"{scheme}://{exposure.name}:{self._listener.getsockname()[1]}/"

    def close(self) -> None:
        self._listener.close()

    async def serve(self, service: Service) -> None:
        keeper, cell = self._exposure.keeper, service.station.cell.name
        who = f"the accounts in {keeper.roster.path}" if keeper and keeper.roster.enforced else None
        _log.info(
            "cellwatch %s serves %s at %s to %s.",
            *(version("cellwatch"), cell, self.url, who or "anyone on this machine"),
        )
        logging.getLogger("uvicorn.error").addFilter(_is_no_cancellation)
        server = _Server(self._config(service))
        running = asyncio.create_task(server.serve([self._listener]))
        try:
            await asyncio.shield(running)
        finally:
            server.should_exit = True
            await running

    def _config(self, service: Service) -> uvicorn.Config:
        exposure, tls = self._exposure, self._exposure.tls
        return uvicorn.Config(
            create_app(service, exposure.keeper, exposure.hosts),
            http=ImpatientProtocol,
            ssl_context_factory=(lambda *_: tls) if tls else None,
            lifespan="off",
            log_config=None,
            server_header=False,
            proxy_headers=exposure.may_be_proxied,
            forwarded_allow_ips=[LOOPBACK, "::1"],
            ws_max_size=4096,  # clients have nothing to say on the feed
            ws_per_message_deflate=False,
            # Clients commonly reuse a connection for 5 s, which uvicorn's own 5 s would race.
            timeout_keep_alive=round(LIMITS.patience),
            timeout_graceful_shutdown=1,
        )


class _Server(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        """Signals are `run_until_stopped`'s."""
        yield

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        await super().shutdown(sockets)
        for connection in list(self.server_state.connections):  # those that have stalled
            connection.transport.abort()


def _is_no_cancellation(record: logging.LogRecord) -> bool:
    """A request that a stop cuts short is no error."""
    is_cancelled = record.exc_info and isinstance(record.exc_info[1], asyncio.CancelledError)
    return not (is_cancelled or "timeout graceful shutdown" in str(record.msg))
