"""An MQTT subscriber."""

import asyncio
import logging

import aiomqtt

from acquisition.transports.listener import Listener
from config.address import MqttAddress

_RETRY = 0.5  # s
_KEEPALIVE = 5  # s
# Past this many unread messages the client drops new ones, which shows as a gap in seq.
_MOST_QUEUED = 5000

# The client would log a line for every dropped message and every failed attempt.
_client_log = logging.getLogger(f"{__name__}.client")
_client_log.disabled = True


def mqtt_client(host: str, port: int) -> aiomqtt.Client:
    """aiomqtt does not reconnect, so every attempt takes a new client."""
    return aiomqtt.Client(
        host,
        port,
        keepalive=_KEEPALIVE,
        timeout=_KEEPALIVE,
        max_queued_incoming_messages=_MOST_QUEUED,
        logger=_client_log,
    )


async def subscribe_mqtt(address: MqttAddress, listener: Listener) -> None:
    while True:
        try:
            async with mqtt_client(address.host, address.port) as client:
                await client.subscribe(address.topic, qos=1)
                async for message in client.messages:
                    if not message.retain:  # the broker's copy of an old message is not live data
                        listener.on_payload(message.payload)
        except aiomqtt.MqttError as error:
            listener.on_error(f"no connection to {address}: {error}")
        await pause_before_retry()


async def pause_before_retry() -> None:
    task = asyncio.current_task()
    if task and task.cancelling():  # the client can swallow a cancellation as it disconnects
        raise asyncio.CancelledError
    await asyncio.sleep(_RETRY)
