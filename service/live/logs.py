"""The log of a service: a line for each thing, at a bounded rate, and never in a frame's way."""

import logging
import queue
import sys
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from typing import Literal, TextIO

from dashboard.throttle import Throttle

Level = Literal["debug", "info", "warning", "error"]

COMMANDS = "service.commands"  # the logger that is never held back
_REQUESTS = "uvicorn.access"
_OURS = ("acquisition", "config", "dashboard", "service")
_BURST, _RATE = 30, 0.2  # lines of one kind at once, and then a second
_LONGEST_LINE = 2000
_MOST_WAITING = 20_000  # lines
_DRAINING_TIME = 2  # s


@contextmanager
def service_log(level: Level) -> Iterator[None]:
    """Libraries are heard only from warnings up."""
    root, handler = logging.getLogger(), LineHandler(sys.stderr)
    levels = dict.fromkeys(_OURS, level.upper()) | {_REQUESTS: "INFO" if level == "debug" else 0}
    before, root.handlers = root.handlers, [handler]
    handler.setLevel(level.upper())
    for name, threshold in levels.items():
        logging.getLogger(name).setLevel(threshold)
    try:
        yield
    finally:
        root.handlers = before
        for name in levels:
            logging.getLogger(name).setLevel(logging.NOTSET)
        handler.close()


class LineHandler(logging.Handler):
    """Writes from a thread, since a terminal that is paused or a full pipe blocks its writer."""

    def __init__(self, stream: TextIO, clock: Callable[[], float] = time.monotonic) -> None:
        super().__init__()
        self._throttle = Throttle(_BURST, _RATE, clock)
        self._left_out: Counter[tuple[str, int]] = Counter()
        self._lines: queue.SimpleQueue[str | None] = queue.SimpleQueue()
        self._writer = threading.Thread(target=self._write, args=(stream,), daemon=True)
        self._writer.start()

    def emit(self, record: logging.LogRecord) -> None:
        kind = (record.pathname, record.lineno)
        is_held = record.name not in (COMMANDS, _REQUESTS) and self._throttle.take(kind)
        if is_held or self._lines.qsize() >= _MOST_WAITING:
            self._left_out[kind] += 1
            return
        left_out = self._left_out.pop(kind, 0)
        note = f" ({left_out} more like this were left out.)" if left_out else ""
        lines = [_headed(record.created, record.levelname, record.getMessage(), note)]
        if record.exc_info:
            trace = logging.Formatter().formatException(record.exc_info)
            lines += [f"    {_printable(line)}" for line in trace.split("\n")]
        self._lines.put("\n".join(lines))

    def close(self) -> None:
        if left_out := self._left_out.total():
            self._left_out.clear()
            self._lines.put(_headed(time.time(), "WARNING", f"Lines left out: {left_out}."))
        self._lines.put(None)
        self._writer.join(_DRAINING_TIME)
        super().close()

    def _write(self, stream: TextIO) -> None:
        for line in iter(self._lines.get, None):
            with suppress(OSError, ValueError):  # a log that fails must not stop the test
                stream.write(f"{line}\n")
                stream.flush()


def _headed(when: float, level: str, message: str, note: str = "") -> str:
    stamp = datetime.fromtimestamp(when, UTC).isoformat(timespec="milliseconds")
    cut = "…" if len(message) > _LONGEST_LINE else ""
    return f"{stamp[:-6]}Z {level} {_printable(message[:_LONGEST_LINE])}{cut}{note}"


def _printable(text: str) -> str:
    """Users' text can then neither start a line of its own nor drive the terminal."""
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in text)
