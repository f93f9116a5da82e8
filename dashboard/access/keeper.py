"""Tells who is calling, and logs people in and out."""

import asyncio
import logging
import math
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from hmac import compare_digest

from starlette.exceptions import HTTPException
from starlette.requests import HTTPConnection

from config.catalogue import say
from dashboard.access.accounts import Account, key_of
from dashboard.access.hashing import digest, is_password
from dashboard.access.roster import Roster
from dashboard.access.sessions import Sessions
from dashboard.call import ANYONE, Identity, address_of, is_secure
from dashboard.refusal import retry_after
from dashboard.throttle import Throttle

_SAVING_TIME = 2  # s that an answer waits for the disk

_log = logging.getLogger(__name__)


class Keeper:
    def __init__(
        self, roster: Roster, sessions: Sessions, clock: Callable[[], float] = time.monotonic
    ) -> None:
        self.roster, self._sessions = roster, sessions
        # A name is allowed more than an address, so that one machine cannot lock the director out.
        self._by_address = Throttle(5, 1 / 30, clock)
        self._by_name = Throttle(30, 1 / 5, clock)
        # Argon2 lets go of the interpreter. One at a time bounds its memory and its cores.
        self._hasher = ThreadPoolExecutor(1, "passwords")

    def identify(self, caller: HTTPConnection) -> Identity | None:
        if not self.roster.enforced:
            return ANYONE
        scheme, _, token = caller.headers.get("authorization", "").partition(" ")
        if scheme.lower() == "bearer":
            account = self._owner_of(token.strip())
        else:
            account = self._sessions.holder(_cookie(caller), self.roster.accounts)
        return Identity(account.name, account.role) if account else None

    async def log_in(self, caller: HTTPConnection, name: str, password: str) -> tuple[Account, str]:
        """Gives the account and its new cookie's value."""
        if self.roster.error:
            raise HTTPException(503, say("access.accounts_unusable"))
        address, key = address_of(caller), key_of(name)
        # Taken beforehand, or attempts that are made at once would all be tried.
        if wait := self._by_address.take(address) or self._by_name.take(key):
            _log.warning("Log-ins from %s are being held back.", address)
            why = say("access.too_many_attempts", seconds=math.ceil(wait))
            raise HTTPException(429, why, retry_after(wait))
        account = self.roster.accounts.get(key)
        stored = account.password_hash if account else None
        is_right = await asyncio.wrap_future(self._hasher.submit(is_password, password, stored))
        if not (is_right and account):
            # An unknown name is often a password in the wrong field.
            known = account.name if account else "an unknown name"
            _log.warning("Failed log-in as %s from %s.", known, address)
            raise HTTPException(401, say("access.wrong_password"))
        self._by_address.give_back(address)
        self._by_name.give_back(key)
        self._sessions.close(_cookie(caller))
        secret = self._sessions.open(account)
        await self._save()
        _log.info("%s logged in from %s.", account.name, address)
        return account, secret

    async def log_out(self, caller: HTTPConnection) -> None:
        self._sessions.close(_cookie(caller))
        await self._save()
        _log.info("%s logged out from %s.", caller.user.account, address_of(caller))

    async def _save(self) -> None:
        await asyncio.wait([asyncio.wrap_future(self._sessions.save())], timeout=_SAVING_TIME)

    def _owner_of(self, token: str) -> Account | None:
        given = digest(token)
        for account in self.roster.accounts.values():
            if any(compare_digest(given, each) for each in account.tokens.values()):
                return account
        return None


def cookie_name(caller: HTTPConnection) -> str:
    """A host's ports share cookies, and two cells on one host must not replace each other's."""
    _, port = caller.scope.get("server") or (None, 0)
    return f"{'__Host-' if is_secure(caller) else ''}cellwatch-{port}"


def _cookie(caller: HTTPConnection) -> str:
    return caller.cookies.get(cookie_name(caller), "")
