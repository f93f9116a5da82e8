"""Subscribers that hand on each payload and reconnect by themselves."""

from acquisition.transports.listener import Listener
from acquisition.transports.mqtt import subscribe_mqtt
from acquisition.transports.zeromq import subscribe_zmq
from config.address import Address, ZmqAddress


async def subscribe(address: Address, listener: Listener) -> None:
    """Runs until it is cancelled."""
    if isinstance(address, ZmqAddress):
        await subscribe_zmq(address, listener)
    else:
        await subscribe_mqtt(address, listener)
