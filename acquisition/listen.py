"""Connects to every source of a cell, and hands what arrives to the framer."""

import asyncio
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from acquisition.framer import Framer
from acquisition.transports import subscribe
from config.catalogue import Phrase
from config.cell import Cell
from config.sources.source import Source

_TICK = 0.1  # s
_LEAST_PATIENCE = 5.0  # s


def check_connections(cell: Cell) -> None:
    """Raises InputError for whatever would keep a source from ever being heard."""
    cell.sources_by_address()


async def listen(
    cell: Cell, framer: Framer, clock: Callable[[], float], on_received: Callable[[], None]
) -> None:
    """Runs until it is cancelled. `clock` is monotonic, and the one that closes the frames."""
    async with asyncio.TaskGroup() as group:
        for address, sources in cell.sources_by_address().items():
            group.create_task(subscribe(address, _Line(framer, sources, clock, on_received)))
        while True:
            framer.attend(clock())
            await asyncio.sleep(_TICK)


@dataclass(frozen=True, slots=True)
class _Line:
    """One socket or topic, as its transport's listener."""

    framer: Framer
    sources: Sequence[Source]
    clock: Callable[[], float]
    on_received: Callable[[], None]

    @property
    def patience(self) -> float:
        return max(_LEAST_PATIENCE, 2 * self.framer.timeout(self.sources))

    def on_payload(self, payload: bytes) -> None:
        self.framer.receive(self.sources, payload, self.clock())
        self.on_received()

    def on_error(self, cause: Phrase) -> None:
        self.framer.note_error(self.sources, cause, self.clock())
