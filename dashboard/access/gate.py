"""Stands before every route. What a caller may do follows from the method, not from the route."""

from starlette.requests import HTTPConnection
from starlette.responses import RedirectResponse, Response
from starlette.status import WS_1008_POLICY_VIOLATION
from starlette.types import ASGIApp, Message, Receive, Scope, Send
from starlette.websockets import WebSocketDisconnect

from config.catalogue import say
from dashboard.access.keeper import Keeper
from dashboard.call import ANYONE, Identity
from dashboard.refusal import refusal

_FOR_NOBODY = {
    ("GET", "/healthz"),
    ("GET", "/login"),
    ("GET", "/page/login/login.css"),
    ("GET", "/page/login/login.js"),
    ("GET", "/page/style/theme.css"),
    ("GET", "/api/v1/login/labels"),
    ("POST", "/api/v1/login"),
}
_FOR_VIEWERS = {("POST", "/api/v1/logout")}


class Gate:
    """Leaves the caller's `Identity`, or None, as the request's `user`."""

    def __init__(self, app: ASGIApp, keeper: Keeper | None) -> None:
        self._app, self._keeper = app, keeper

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if self._keeper is None or scope["type"] == "lifespan":
            scope["user"] = ANYONE
            await self._app(scope, receive, send)
            return
        await self._keeper.roster.refresh()
        caller = HTTPConnection(scope)
        scope["user"] = identity = self._keeper.identify(caller)
        if scope["type"] == "websocket":
            send = _while_unchanged(self._keeper, caller, send)
        await (_refusal(caller, identity) or self._app)(scope, receive, send)


def _refusal(caller: HTTPConnection, identity: Identity | None) -> Response | None:
    # A WebSocket only tells: the feed takes no commands.
    method = caller.scope.get("method", "WS").replace("HEAD", "GET")
    asked = (method, caller.scope["path"])
    if asked in _FOR_NOBODY:
        return None
    if identity is None:
        if asked == ("GET", "/"):
            return RedirectResponse("/login", 303)
        return refusal(caller, 401, say("access.log_in_first"), {"WWW-Authenticate": "Bearer"})
    if identity.role == "director" or method in ("GET", "WS") or asked in _FOR_VIEWERS:
        return None
    return refusal(caller, 403, say("access.only_directors"))


def _while_unchanged(keeper: Keeper, caller: HTTPConnection, send: Send) -> Send:
    """Ends a feed whose caller is no longer who, or what, they were."""

    async def send_if_unchanged(message: Message) -> None:
        if message["type"] == "websocket.send":
            keeper.roster.refresh_soon()
            if keeper.identify(caller) != caller.user:
                await send({"type": "websocket.close", "code": WS_1008_POLICY_VIOLATION})
                raise WebSocketDisconnect(WS_1008_POLICY_VIOLATION)
        await send(message)

    return send_if_unchanged
