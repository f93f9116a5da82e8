import asyncio

import pytest
from starlette.requests import ClientDisconnect, Request

from dashboard.download import download

SCOPE = {"type": "http", "method": "GET", "headers": [], "asgi": {"spec_version": "2.4"}}


def test_a_client_that_leaves_while_it_waits_ends_the_work_and_its_file():
    paths, begun = [], asyncio.Event()

    async def write(path):
        path.write_text("half")
        paths.append(path)
        begun.set()
        await asyncio.Event().wait()

    async def receive():
        await begun.wait()
        return {"type": "http.disconnect"}

    with pytest.raises(ClientDisconnect):
        asyncio.run(download(Request(SCOPE, receive), "a.csv", write))
    assert not paths[0].parent.exists()


def test_a_client_that_leaves_during_the_answer_leaves_no_file_and_the_name_is_plain():
    paths, names = [], []

    async def write(path):
        path.write_text("whole")
        paths.append(path)

    async def send(message):
        names.append(dict(message["headers"])[b"content-disposition"])
        raise ConnectionResetError

    async def ask():
        receive = asyncio.Event().wait
        answer = await download(Request(SCOPE, receive), 'run "推"\r\n.csv', write)
        await answer(SCOPE, receive, send)

    with pytest.raises(ConnectionResetError):
        asyncio.run(ask())
    assert names == [b'attachment; filename="run______.csv"']
    assert not paths[0].parent.exists()
