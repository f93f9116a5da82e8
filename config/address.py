"""Where a source publishes."""

import re
from dataclasses import dataclass
from urllib.parse import urlsplit

_FORMS = 'Write "tcp://host:port" for ZeroMQ or "mqtt://host:port/topic" for MQTT.'
_MQTT_PORT = 1883


@dataclass(frozen=True, slots=True)
class ZmqAddress:
    host: str
    port: int

    def __str__(self) -> str:
        return f"tcp://{_authority(self.host, self.port)}"


@dataclass(frozen=True, slots=True)
class MqttAddress:
    host: str
    port: int
    topic: str

    def __str__(self) -> str:
        return f"mqtt://{_authority(self.host, self.port)}/{self.topic}"


Address = ZmqAddress | MqttAddress


def parse_address(url: str) -> Address:
    """Raises ValueError with the cause."""
    try:
        parts = urlsplit(url.strip())
        host, port = parts.hostname or "", parts.port
        host.encode("idna")
    except ValueError:
        raise ValueError(f"the host or port cannot be read. {_FORMS}") from None
    if "@" in parts.netloc:
        raise ValueError("a url cannot hold a user or password: run files keep the cell file.")
    if not re.fullmatch(r"[a-z0-9:][a-z0-9_.:-]*", host) or port == 0:
        raise ValueError(f'"{url}" does not name a host and port to connect to. {_FORMS}')
    if re.search(r"[+#?]", url):
        raise ValueError(f'"{url}" holds a wildcard or a query. Name one topic in full.')
    topic = parts.path[1:]
    if parts.scheme == "tcp" and port and not topic:
        return ZmqAddress(host, port)
    if parts.scheme == "mqtt" and topic:
        return MqttAddress(host, port or _MQTT_PORT, topic)
    raise ValueError(f'"{url}" is not a source address. {_FORMS}')


def _authority(host: str, port: int) -> str:
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
