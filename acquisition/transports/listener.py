"""What a transport reports to."""

from typing import Protocol

from config.catalogue import Phrase


class Listener(Protocol):
    @property
    def patience(self) -> float:
        """Seconds of silence after which a connection is taken for dead."""

    def on_payload(self, payload: bytes) -> None: ...

    def on_error(self, cause: Phrase) -> None: ...
