"""Runs a long-lived command until it ends, or Ctrl-C or SIGTERM ends it cleanly."""

import asyncio
import logging
import signal
from collections.abc import Coroutine
from contextlib import suppress
from types import FrameType

from config.errors import InputError

EXIT_FAILED = 3

_log = logging.getLogger(__name__)


class FailedError(Exception):
    """A part of the service has died, and that has been logged."""


def run_until_stopped(work: Coroutine[object, object, None]) -> None:
    # pyzmq and aiomqtt need a selector loop, which is not the default on Windows.
    with asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
        try:
            runner.run(_stoppable(work))
        except ExceptionGroup as group:
            if group.subgroup(FailedError):
                raise SystemExit(EXIT_FAILED) from None
            raise _bad_input_in(group) or group from None


async def _stoppable(work: Coroutine[object, object, None]) -> None:
    task, loop = asyncio.create_task(work), asyncio.get_running_loop()

    def cancel_once(number: int) -> None:
        # A second Ctrl-C must not cut short the closing of the run file.
        if not task.cancelling():
            _log.info("Stopping on %s.", signal.Signals(number).name)
            task.cancel()

    def on_signal(number: int, _frame: FrameType | None) -> None:
        if not loop.is_closed():
            loop.call_soon_threadsafe(cancel_once, number)

    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, on_signal)
    with suppress(asyncio.CancelledError):
        await task
    _log.info("Stopped.")


def _bad_input_in(error: BaseException) -> InputError | None:
    if isinstance(error, BaseExceptionGroup):
        return next(filter(None, map(_bad_input_in, error.exceptions)), None)
    return error if isinstance(error, InputError) else None
