"""Sources drafted from what they are heard to send."""

import logging
from asyncio import TaskGroup, sleep
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from acquisition.files.pace import RATES
from acquisition.transports import subscribe
from acquisition.wire import Message, UnreadableMessageError, decode
from config.address import Address, parse_address
from config.channels import MOST_CHANNELS
from config.errors import InputError
from config.quoting import listed
from service.init.draft import DraftSource
from service.lifetime import run_until_stopped

_MOST_SOURCES = 100
_MOST_STAMPS = 10_000

_log = logging.getLogger(__name__)


@dataclass(slots=True)
class _Heard:
    channels: dict[str, None] = field(default_factory=dict)
    stamps: list[float] = field(default_factory=list)
    step: float = 0.0

    def add(self, message: Message) -> None:
        if len(self.channels) < MOST_CHANNELS:
            self.channels.update(dict.fromkeys(message.channels))
        if len(self.stamps) < _MOST_STAMPS:
            self.stamps.append(message.t)
        self.step = message.dt if len(message.samples) > 1 else self.step

    def rate(self) -> float | None:
        """The roundest figure within what jitter leaves uncertain."""
        steps = np.array([self.step]) if self.step else np.diff(np.unique(self.stamps))
        if not len(steps):
            return None
        steps = steps[steps < 1.75 * np.quantile(steps, 0.5, method="lower")]
        rate = 1 / float(steps.mean())
        doubt = 1e-6 if self.step else max(0.005, 2 * float(steps.std() / steps.sum()))
        rounded = (float(f"{rate:.{digits}g}") for digits in range(1, 8))
        return next(each for each in rounded if abs(each / rate - 1) <= doubt)


class _Ear:
    def __init__(self, address: Address, patience: float) -> None:
        self.address, self.patience = address, patience
        self.sources: dict[str, _Heard] = {}
        self.trouble = "Is it publishing?"

    def on_payload(self, payload: bytes) -> None:
        try:
            message = decode(payload)
        except UnreadableMessageError as error:
            self.on_error(error.cause)
            return
        if message.source in self.sources or len(self.sources) < _MOST_SOURCES:
            self.sources.setdefault(message.source, _Heard()).add(message)

    def on_error(self, cause: str) -> None:
        self.trouble = cause


def sources_heard(urls: Sequence[str], seconds: float) -> list[DraftSource]:
    try:
        ears = [_Ear(address, seconds) for address in dict.fromkeys(map(parse_address, urls))]
    except ValueError as error:
        raise InputError(f"--listen: {error}") from None
    _log.warning("Listening for %g s.", seconds)
    run_until_stopped(_listen(ears, seconds))
    sources: dict[str, DraftSource] = {}
    taken: set[str] = set()
    for ear in ears:
        if not ear.sources:
            raise InputError.at(ear.address, None, f"no readable message came. {ear.trouble}")
        for name, heard in ear.sources.items():
            rate = heard.rate()
            if rate is None or not RATES[0] <= rate <= RATES[1]:
                cause = f'too little came from "{name}" to show its rate. Give more --seconds.'
                raise InputError.at(ear.address, None, cause)
            if name in sources:
                cause = f'"{name}" also publishes at {sources[name].url}. Give each its own name.'
                raise InputError.at(ear.address, None, cause)
            if twice := [channel for channel in heard.channels if channel in taken]:
                _log.warning("%s: left out, as another source has them: %s.", name, listed(twice))
            if units := {channel: "" for channel in heard.channels if channel not in taken}:
                sources[name] = DraftSource(name, str(ear.address), rate, units)
            taken.update(units)
    if not sources:
        raise InputError("the messages name no channels.")
    return list(sources.values())


async def _listen(ears: Sequence[_Ear], seconds: float) -> None:
    async with TaskGroup() as group:
        tasks = [group.create_task(subscribe(ear.address, ear)) for ear in ears]
        await sleep(seconds)
        for task in tasks:
            task.cancel()
