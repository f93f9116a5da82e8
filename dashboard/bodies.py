"""Refuses a request's body that is too large, too slow or too intricate, before it is parsed."""

import asyncio
import json
import re
from contextlib import suppress

from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from config.catalogue import say
from dashboard.limits import MEGABYTE, Limits
from dashboard.refusal import refusal_for, retry_after

_UPLOAD = ("POST", "/api/v1/baselines/upload")
_TOKEN = re.compile(r'"(?:[^"\\]++|\\.)*+"?|[][{},]', re.DOTALL)
_STEP = {"[": 1, "{": 1, "]": -1, "}": -1}


class BodyLimit:
    """An upload is streamed to its route. Every other body is read here first."""

    def __init__(self, app: ASGIApp, limits: Limits) -> None:
        self._app, self._limits = app, limits
        self._is_uploading = False

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        request = Request(scope, receive)
        is_upload = (request.method, scope["path"]) == _UPLOAD
        with suppress(ClientDisconnect):
            try:
                await (self._stream if is_upload else self._read_first)(request, send)
            except HTTPException as error:
                await refusal_for(request, error)(scope, receive, send)

    async def _stream(self, request: Request, send: Send) -> None:
        receive = self._metered(request, self._limits.upload_bytes)
        if self._is_uploading:
            raise HTTPException(429, say("access.too_many_uploads"), retry_after(1))
        self._is_uploading = True
        try:
            await self._app(request.scope, receive, send)
        finally:
            self._is_uploading = False

    async def _read_first(self, request: Request, send: Send) -> None:
        body = await Request(request.scope, self._metered(request, self._limits.body_bytes)).body()
        _check_shape(body, self._limits)
        unread: list[Message] = [{"type": "http.request", "body": body}]

        async def receive_again() -> Message:
            return unread.pop() if unread else await request.receive()

        await self._app(request.scope, receive_again, send)

    def _metered(self, request: Request, most: int) -> Receive:
        too_large = HTTPException(413, say("service.too_large", megabytes=most / MEGABYTE))
        if int(request.headers.get("content-length", 0)) > most:
            raise too_large
        size, loop = 0, asyncio.get_running_loop()
        deadline = loop.time() + self._limits.patience

        async def receive() -> Message:
            nonlocal size, deadline
            try:
                async with asyncio.timeout_at(deadline):
                    message = await request.receive()
            except TimeoutError:
                raise HTTPException(408, say("access.too_slow"), {"Connection": "close"}) from None
            before, size = size, size + len(message.get("body", b""))
            if size > most:
                raise too_large
            if size // MEGABYTE > before // MEGABYTE:
                deadline = loop.time() + self._limits.patience
            return message

        return receive


def _check_shape(body: bytes, limits: Limits) -> None:
    """Parsing and validating happen between two frames, so their work has to be bounded."""
    text = body.decode(json.detect_encoding(body), "replace")
    values = depth = 0
    for count, token in enumerate(_TOKEN.finditer(text)):
        depth += _STEP.get(token[0], 0)
        values += token[0] in ("[", "{", ",")
        if depth > limits.json_depth:
            raise HTTPException(422, say("access.too_deep", most=limits.json_depth))
        # A value brings at most a comma, a key and two brackets; the rest is not JSON.
        if max(values, count // 4) > limits.json_values:
            raise HTTPException(422, say("access.too_many_values", most=limits.json_values))
