"""The state as JSON, and its live feed."""

import asyncio
from contextlib import suppress

from fastapi import WebSocket, WebSocketDisconnect

from config.catalogue.encoding import to_json
from dashboard.port import Service
from monitors.journal import alarm_record
from monitors.records import assessment_record

_SHORTEST_INTERVAL = 0.05  # s, which only a source faster than real time reaches


class Feed:
    def __init__(self, service: Service) -> None:
        self._service = service
        self._revision: int | None = None
        self._json = ""

    def state_json(self) -> str:
        """Serialised when first asked for, and then once for all clients."""
        if self._revision != self._service.revision:
            view = self._service.view()
            state = assessment_record(view.snapshot.assessment) | {
                "alarms": [alarm_record(alarm) for alarm in view.snapshot.alarms],
                "sources": view.sources,
                "run": view.run,
                "data_age": view.data_age,
            }
            self._revision = self._service.revision
            self._json = to_json(state)
        return self._json

    async def serve(self, client: WebSocket) -> None:
        await client.accept()
        async with asyncio.TaskGroup() as group:
            sending = group.create_task(self._send(client))
            while (await client.receive())["type"] != "websocket.disconnect":
                pass
            sending.cancel()

    async def _send(self, client: WebSocket) -> None:
        """Nothing queues: a client that stalls gets the newest state when it reads again."""
        # Starlette raises RuntimeError for a send that crosses with the closing handshake.
        with suppress(WebSocketDisconnect, RuntimeError):
            while True:
                revision = self._service.revision
                await client.send_text(self.state_json())
                await asyncio.sleep(_SHORTEST_INTERVAL)
                await self._service.wait_beyond(revision)
