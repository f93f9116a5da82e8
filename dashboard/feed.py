"""The state as JSON, and its live feed."""

import asyncio
from contextlib import suppress

from fastapi import WebSocket, WebSocketDisconnect

from config.catalogue import Language
from config.catalogue.encoding import to_json
from dashboard.port import Service
from dashboard.state import state_record
from monitors.records import Record

_SHORTEST_INTERVAL = 0.05  # s, which only a source faster than real time reaches


class Feed:
    def __init__(self, service: Service) -> None:
        self.clients = 0
        self._service = service
        self._revision: int | None = None
        self._state: Record = {}
        self._json: dict[Language, str] = {}

    def state_json(self, language: Language = "en") -> str:
        """Serialised when first asked for, and then once for all clients of a language."""
        if self._revision != (revision := self._service.station.revision):
            self._state, self._json, self._revision = state_record(self._service), {}, revision
        if language not in self._json:
            self._json[language] = to_json(self._state, language)
        return self._json[language]

    async def serve(self, client: WebSocket, language: Language) -> None:
        await client.accept()
        self.clients += 1
        try:
            async with asyncio.TaskGroup() as group:
                sending = group.create_task(self._send(client, language))
                while (await client.receive())["type"] != "websocket.disconnect":
                    pass
                sending.cancel()
        finally:
            self.clients -= 1

    async def _send(self, client: WebSocket, language: Language) -> None:
        """Nothing queues: a client that stalls gets the newest state when it reads again."""
        station = self._service.station
        # Starlette raises RuntimeError for a send that crosses with the closing handshake.
        with suppress(WebSocketDisconnect, RuntimeError):
            while True:
                revision = station.revision
                await client.send_text(self.state_json(language))
                await asyncio.sleep(_SHORTEST_INTERVAL)
                await station.wait_beyond(revision)
