"""How much callers may ask of the service, and how often."""

import logging
from dataclasses import dataclass

from starlette.requests import HTTPConnection
from starlette.status import WS_1008_POLICY_VIOLATION
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from config.catalogue import say
from dashboard.call import address_of
from dashboard.refusal import refusal, retry_after
from dashboard.throttle import Throttle

MEGABYTE = 2**20

_log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class Limits:
    """`burst` and `rate` are requests from one address.

    `patience` is the seconds that a caller has to send, and `unread` those that it has to read.
    """

    burst: int = 1000
    rate: float = 100
    feeds: int = 64
    connections: int = 400
    connections_an_address: int = 200
    body_bytes: int = MEGABYTE
    upload_bytes: int = 512 * MEGABYTE
    json_depth: int = 16
    json_values: int = 20_000
    patience: float = 10
    unread: float = 60


LIMITS = Limits()


class RateLimit:
    """What a client sends on a WebSocket counts as requests too."""

    def __init__(self, app: ASGIApp, limits: Limits) -> None:
        self._app, self._rate = app, limits.rate
        self._throttle = Throttle(limits.burst, limits.rate)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            await self._app(scope, receive, send)
            return
        caller = HTTPConnection(scope)
        address = address_of(caller)

        async def receive_in_moderation() -> Message:
            message = await receive()
            if message["type"] == "websocket.receive" and self._throttle.take(address):
                await send({"type": "websocket.close", "code": WS_1008_POLICY_VIOLATION})
                return {"type": "websocket.disconnect", "code": WS_1008_POLICY_VIOLATION}
            return message

        answer = self._app
        if wait := self._throttle.take(address):
            _log.warning("Requests from %s are coming too fast, and are refused.", address)
            why = say("access.too_fast", rate=self._rate)
            answer = refusal(caller, 429, why, retry_after(wait))
        await answer(scope, receive_in_moderation, send)


class FeedLimit:
    def __init__(self, app: ASGIApp, limits: Limits) -> None:
        self._app, self._most = app, limits.feeds
        self._feeds = 0

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "websocket":
            await self._app(scope, receive, send)
        elif self._feeds >= self._most:
            _log.warning("A screen was refused, as %d are connected.", self._most)
            why = say("access.too_many_feeds", most=self._most)
            await refusal(HTTPConnection(scope), 503, why)(scope, receive, send)
        else:
            self._feeds += 1
            try:
                await self._app(scope, receive, send)
            finally:
                self._feeds -= 1
