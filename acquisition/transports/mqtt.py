"""An MQTT subscriber."""

import asyncio
import logging
from collections.abc import Callable, Collection, Coroutine, Iterator
from contextlib import AsyncExitStack, suppress
from itertools import count

import aiomqtt

from acquisition.transports.credentials import CredentialError, read_login
from acquisition.transports.listener import BYTES_A_TURN, MESSAGES_A_TURN, Watcher
from acquisition.transports.mqtt_errors import explain_refusal
from config.access import OPEN_ACCESS, MqttAccess
from config.address import MqttAddress
from config.catalogue import Phrase, say

_REFUSED = 0x80  # in place of the granted QoS
_RETRY = 0.5  # s
_KEEPALIVE = 5  # s
# Past this many unread messages the client drops new ones, which shows as a gap in seq.
_MOST_QUEUED = 5000

# The client would log a line for every dropped message and every failed attempt.
_client_log = logging.getLogger(f"{__name__}.client")
_client_log.disabled = True


class Client(aiomqtt.Client):
    def backlog(self, first: aiomqtt.Message) -> Iterator[aiomqtt.Message]:
        """`messages` gives one in three turns of the loop, and aiomqtt reads only one a turn."""
        yield first
        size = len(first.payload)
        for taken in count(1):
            if self._queue.empty() and taken < MESSAGES_A_TURN and size < BYTES_A_TURN:
                self._read()
            if self._queue.empty():
                return
            yield (message := self._queue.get_nowait())
            size += len(message.payload)

    def _read(self) -> None:
        try:
            self._client.loop_read()
        except Exception as error:  # as in aiomqtt's own reader, it costs only the connection
            raise aiomqtt.MqttError(str(error)) from error


async def subscribe_topics(
    address: MqttAddress,
    topics: Collection[str],
    watcher: Watcher,
    on_payload: Callable[[str, bytes], None],
) -> None:
    async def receive(client: Client) -> None:
        grants = await client.subscribe([(topic, 1) for topic in topics])
        refused = [topic for topic, grant in zip(topics, grants, strict=False) if grant == _REFUSED]
        if refused:
            watcher.on_error(say("sources.topic_refused", address=address.broker, topic=refused[0]))
        note = say("sources.nothing_sent", address=address)
        unheard = asyncio.get_running_loop().call_later(watcher.patience, watcher.on_error, note)
        try:
            if refused:
                unheard.cancel()
            async for first in client.messages:
                for message in client.backlog(first):
                    # The broker's copy of an old message is not live data.
                    if not message.retain and message.topic.value in topics:
                        unheard.cancel()
                        on_payload(message.topic.value, message.payload)
        finally:
            unheard.cancel()

    await stay_connected(address.host, address.port, receive, watcher.on_error, address.access)


async def stay_connected(
    host: str,
    port: int,
    session: Callable[[Client], Coroutine[object, object, None]],
    on_error: Callable[[Phrase], None],
    access: MqttAccess = OPEN_ACCESS,
    will: aiomqtt.Will | None = None,
) -> None:
    """Runs `session` on one connection after another: aiomqtt does not reconnect by itself."""
    this_task = asyncio.current_task()
    broker = MqttAddress(host, port, "", access).broker
    while True:
        is_connected = False
        try:
            login = await asyncio.to_thread(read_login, access)
            client = Client(
                host,
                port,
                username=access.username,
                password=login.password,
                tls_context=login.tls,
                will=will,
                keepalive=_KEEPALIVE,
                timeout=_KEEPALIVE,
                max_queued_incoming_messages=_MOST_QUEUED,
                logger=_client_log,
            )
            async with AsyncExitStack() as connection:
                # Connecting runs in a thread, and leaves a half-made client if it is cut short.
                await _in_own_task(connection.enter_async_context(client), interrupt=False)
                is_connected = True
                await _in_own_task(session(client), interrupt=True)
        except CredentialError as error:
            on_error(error.cause)
        except aiomqtt.MqttError as error:
            lost = say("sources.lost", address=broker)
            on_error(lost if is_connected else explain_refusal(error, broker, access))
        if this_task and this_task.cancelling():  # it came while the client was disconnecting
            raise asyncio.CancelledError
        await asyncio.sleep(_RETRY)


async def _in_own_task(work: Coroutine[object, object, object], *, interrupt: bool) -> None:
    """aiomqtt can swallow a cancellation that crosses with a reply, so it is repeated."""
    task = asyncio.create_task(work)
    try:
        await asyncio.wait([task])
    except asyncio.CancelledError:
        while not task.done():
            if interrupt:
                task.cancel()
            await asyncio.wait([task], timeout=0.05)
        with suppress(asyncio.CancelledError, aiomqtt.MqttError):
            task.result()
        raise
    task.result()
