"""An MQTT broker inside our own process, for the demo."""

import logging
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from config.errors import InputError


@asynccontextmanager
async def local_broker(host: str, port: int) -> AsyncIterator[None]:
    try:
        from amqtt.broker import Broker
    except ImportError:
        raise InputError(
            '--transport mqtt needs the "broker" extra: pip install "amqtt>=0.12,<0.13"'
        ) from None
    # It logs an ordinary disconnection as a warning with a traceback.
    logging.getLogger("amqtt").setLevel(logging.CRITICAL)
    logging.getLogger("transitions").setLevel(logging.CRITICAL)
    broker = Broker(
        {
            "listeners": {"default": {"type": "tcp", "bind": f"{host}:{port}"}},
            "plugins": {
                "amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}
            },
        }
    )
    await broker.start()
    try:
        yield
    finally:
        await broker.shutdown()
