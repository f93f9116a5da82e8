"""What a transport reports to."""

from typing import Protocol

from config.catalogue import Phrase

# Silence is counted in waits of this many seconds, so that a stall of our own counts as only one.
POLL_INTERVAL = 0.25
# Read in one turn of the loop. With one message a turn, long turns would throttle the source.
MESSAGES_A_TURN, BYTES_A_TURN = 200, 2**20


class Watcher(Protocol):
    @property
    def patience(self) -> float:
        """Seconds of silence after which a connection is taken for dead."""

    def on_error(self, cause: Phrase) -> None: ...


class Listener(Watcher, Protocol):
    def on_payload(self, payload: bytes) -> None: ...
