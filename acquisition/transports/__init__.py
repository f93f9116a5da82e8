"""Subscribers that hand on each payload and reconnect by themselves."""

from acquisition.transports.listener import Listener
from acquisition.transports.mqtt import subscribe_topics
from acquisition.transports.zeromq import subscribe_zmq
from config.address import Address, MqttAddress, ZmqAddress
from config.errors import InputError


async def subscribe(address: Address, listener: Listener) -> None:
    """Runs until it is cancelled."""
    if isinstance(address, ZmqAddress):
        await subscribe_zmq(address, listener)
    elif isinstance(address, MqttAddress):
        await subscribe_topics(
            address, [address.topic], listener, lambda _, payload: listener.on_payload(payload)
        )
    else:
        raise InputError(f"{address} is a pressure scanner, which names no channels.")
