"""An MQTT subscriber."""

import asyncio
import logging
from collections.abc import Callable, Coroutine
from contextlib import AsyncExitStack, suppress

import aiomqtt

from acquisition.transports.listener import Listener
from config.address import MqttAddress
from config.catalogue import say

_RETRY = 0.5  # s
_KEEPALIVE = 5  # s
# Past this many unread messages the client drops new ones, which shows as a gap in seq.
_MOST_QUEUED = 5000

# The client would log a line for every dropped message and every failed attempt.
_client_log = logging.getLogger(f"{__name__}.client")
_client_log.disabled = True


async def subscribe_mqtt(address: MqttAddress, listener: Listener) -> None:
    async def receive(client: aiomqtt.Client) -> None:
        await client.subscribe(address.topic, qos=1)
        async for message in client.messages:
            if not message.retain:  # the broker's copy of an old message is not live data
                listener.on_payload(message.payload)

    def report(cause: str) -> None:
        listener.on_error(say("sources.unreachable", address=address, detail=cause))

    await stay_connected(address.host, address.port, receive, report)


async def stay_connected(
    host: str,
    port: int,
    session: Callable[[aiomqtt.Client], Coroutine[object, object, None]],
    on_error: Callable[[str], None],
) -> None:
    """Runs `session` on one connection after another: aiomqtt does not reconnect by itself."""
    this_task = asyncio.current_task()
    while True:
        client = aiomqtt.Client(
            host,
            port,
            keepalive=_KEEPALIVE,
            timeout=_KEEPALIVE,
            max_queued_incoming_messages=_MOST_QUEUED,
            logger=_client_log,
        )
        try:
            async with AsyncExitStack() as connection:
                # Connecting runs in a thread, and leaves a half-made client if it is cut short.
                await _in_own_task(connection.enter_async_context(client), interrupt=False)
                await _in_own_task(session(client), interrupt=True)
        except aiomqtt.MqttError as error:
            on_error(str(error))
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
