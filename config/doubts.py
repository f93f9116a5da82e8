"""Doubts about the input that leave the verdict as it is, but must not be missed."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_gathered: ContextVar[list[str]] = ContextVar("doubts")

_log = logging.getLogger(__name__)


def warn(doubt: str) -> None:
    _log.warning("Warning: %s", doubt)
    _gathered.get([]).append(doubt)


@contextmanager
def warnings_gathered() -> Iterator[list[str]]:
    """For a command to give again beside its result."""
    token = _gathered.set(warnings := list[str]())
    try:
        yield warnings
    finally:
        _gathered.reset(token)
