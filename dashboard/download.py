"""Answers that take long to make. Nothing of them outlasts the client that asked."""

import asyncio
import re
from collections.abc import Awaitable, Callable
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TypeVar

from fastapi import Request
from fastapi.responses import FileResponse
from starlette.requests import ClientDisconnect
from starlette.types import Receive, Scope, Send

Answer = TypeVar("Answer")

_MEDIA_TYPES = {
    ".csv": "text/csv",
    ".html": "text/html",
    ".parquet": "application/vnd.apache.parquet",
    ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}


class _Download(FileResponse):
    def __init__(self, path: Path, name: str, cleaning: ExitStack) -> None:
        super().__init__(path, media_type=_MEDIA_TYPES[path.suffix], filename=name)
        self._cleaning = cleaning

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        with self._cleaning:
            await super().__call__(scope, receive, send)


async def download(
    request: Request, name: str, write: Callable[[Path], Awaitable[object]]
) -> FileResponse:
    """`write` makes the file, in the format that the suffix of `name` sets."""
    with ExitStack() as cleaning:
        folder = cleaning.enter_context(TemporaryDirectory(prefix="cellwatch-"))
        path = Path(folder, "download").with_suffix(Path(name).suffix)
        await while_wanted(request, write(path))
        return _Download(path, re.sub(r"[^A-Za-z0-9._-]", "_", name), cleaning.pop_all())


async def while_wanted(request: Request, work: Awaitable[Answer]) -> Answer:
    """The work is given up if the client goes away."""
    working, leaving = asyncio.ensure_future(work), asyncio.create_task(_departure(request))
    try:
        await asyncio.wait([working, leaving], return_when=asyncio.FIRST_COMPLETED)
    finally:
        working.cancel()
        leaving.cancel()
        await asyncio.gather(working, leaving, return_exceptions=True)
    if working.cancelled():
        raise ClientDisconnect
    return working.result()


async def _departure(request: Request) -> None:
    while (await request.receive())["type"] != "http.disconnect":
        pass
