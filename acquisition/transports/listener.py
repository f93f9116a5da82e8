"""What a transport reports to."""

from typing import Protocol


class Listener(Protocol):
    def on_payload(self, payload: bytes) -> None: ...

    def on_error(self, cause: str) -> None: ...
