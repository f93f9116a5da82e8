"""The accounts as they stand now, for a service that is running."""

import asyncio
import logging
import time
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

from config.errors import InputError
from dashboard.access.accounts import Accounts, read_accounts

_PATIENCE = 0.5  # s that a request waits for a disk that hangs

_log = logging.getLogger(__name__)


class Roster:
    """Once it has had an account it is `enforced` for good: losing the file lets nobody in."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.accounts: Accounts = read_accounts(path) or {}
        self.enforced = bool(self.accounts)
        self.error: str | None = None
        self._reader = ThreadPoolExecutor(1, "accounts")
        self._reading: Future[None] | None = None
        self._read_at = time.monotonic()

    async def refresh(self) -> None:
        await asyncio.wait([asyncio.wrap_future(self._start_reading())], timeout=_PATIENCE)

    def refresh_soon(self) -> None:
        """For those who ask many times a second, and cannot wait."""
        if time.monotonic() - self._read_at >= _PATIENCE:
            self._start_reading()

    def _start_reading(self) -> Future[None]:
        if self._reading is None or self._reading.done():
            self._reading, self._read_at = self._reader.submit(self._read), time.monotonic()
        return self._reading

    def _read(self) -> None:
        try:
            accounts = read_accounts(self.path)
            if accounts is None and self.enforced:
                raise InputError.at(self.path, None, "the file has gone.")
        except InputError as error:
            if self.error != str(error):
                _log.error("%s Nobody is let in until it is mended.", error)
            self.enforced, self.accounts, self.error = True, {}, str(error)
            return
        if accounts is not None and (accounts != self.accounts or self.error):
            _log.info("%s has changed. Accounts: %d.", self.path, len(accounts))
            self.enforced, self.accounts = self.enforced or bool(accounts), accounts
        self.error = None
