"""Who is logged in. It is kept on disk, so that a restart in mid-test logs no screen out."""

import logging
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import Literal

import msgspec

from dashboard.access.accounts import Account, Accounts, key_of
from dashboard.access.hashing import digest, new_secret

IDLE_LIMIT = 12 * 3600  # s
MOST_AN_ACCOUNT = 100
_NOTE_USE_EVERY = 600  # s

_log = logging.getLogger(__name__)


class _Session(msgspec.Struct):
    """`stamp` ties it to the password that opened it. `used` is Unix seconds."""

    account: str
    stamp: str
    used: float


class _File(msgspec.Struct):
    version: Literal[1]
    sessions: dict[str, _Session]  # by the cookie's digest


class Sessions:
    def __init__(self, path: Path, calendar: Callable[[], float] = time.time) -> None:
        self._path, self._calendar = path, calendar
        self._writer = ThreadPoolExecutor(1, "sessions")
        try:
            self._open = msgspec.json.decode(path.read_bytes(), type=_File).sessions
        except (OSError, ValueError, RecursionError):  # then everyone logs in again
            self._open = {}

    def open(self, account: Account) -> str:
        """Gives the cookie's value."""
        secret, key = new_secret(), key_of(account.name)
        own = [name for name, each in self._open.items() if each.account == key]
        if len(own) >= MOST_AN_ACCOUNT:
            del self._open[min(own, key=lambda name: self._open[name].used)]
        self._open[digest(secret)] = _Session(key, _stamp(account), self._calendar())
        return secret

    def close(self, secret: str) -> None:
        self._open.pop(digest(secret), None)

    def holder(self, secret: str, accounts: Accounts) -> Account | None:
        """Asking counts as use."""
        session = self._open.get(digest(secret))
        if session is None or (idle := self._calendar() - session.used) > IDLE_LIMIT:
            return None
        account = accounts.get(session.account)
        if account is None or _stamp(account) != session.stamp:
            return None
        if abs(idle) > _NOTE_USE_EVERY:
            session.used = self._calendar()
            self.save()
        return account

    def save(self) -> Future[None]:
        oldest = self._calendar() - IDLE_LIMIT
        self._open = {name: each for name, each in self._open.items() if each.used >= oldest}
        return self._writer.submit(self._write, msgspec.json.encode(_File(1, self._open)))

    def _write(self, content: bytes) -> None:
        partial = self._path.with_suffix(".partial")
        try:
            partial.touch(0o600)
            partial.write_bytes(content)
            partial.replace(self._path)
        except OSError as error:
            _log.warning(
                "%s cannot be written: %s. A restart would undo the latest log-ins and log-outs.",
                self._path,
                error.strerror,
            )


def _stamp(account: Account) -> str:
    return digest(account.password_hash or "")
