"""Where the page is served and to whom. What is unsafe is refused before a socket is opened."""

import logging
import re
import socket
import ssl
from dataclasses import dataclass
from ipaddress import ip_address
from pathlib import Path

from config.errors import InputError
from config.text import reading
from dashboard.access.keeper import Keeper
from dashboard.access.roster import Roster
from dashboard.access.sessions import Sessions
from dashboard.guard import LOOPBACK_ONLY, Hosts

LOOPBACK = "127.0.0.1"

_log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class Exposure:
    """`name` is what to type in a browser. By default: loopback, with no accounts."""

    address: str = LOOPBACK
    name: str = LOOPBACK
    hosts: Hosts = LOOPBACK_ONLY
    keeper: Keeper | None = None
    tls: ssl.SSLContext | None = None
    may_be_proxied: bool = False


def plan_exposure(
    host: str, other_names: list[str], accounts: Path, data: Path, tls: ssl.SSLContext | None
) -> Exposure:
    address, roster = ip_address(_resolve(host)), Roster(accounts)
    names = {_host_name(each) for each in other_names}
    if (names or not address.is_loopback) and not roster.accounts:
        flag = "--allow-host" if address.is_loopback else f"--host {host}"
        raise InputError(
            f"{flag} lets other machines in, so it needs accounts, and {accounts} holds none. "
            f"Add one: cellwatch user add NAME --role director --accounts {accounts}"
        )
    name = socket.gethostname() if address.is_unspecified else host
    own = {name.lower()}
    if not address.is_loopback:
        own.add(socket.gethostname().lower())
        if tls is None:
            _log.warning("Without --tls-cert, passwords and data cross the network unencrypted.")
    return Exposure(
        str(address),
        f"[{name}]" if ":" in name else name,
        Hosts(frozenset(names | own), any_address=not address.is_loopback),
        Keeper(roster, Sessions(data / ".sessions.json")),
        tls,
        may_be_proxied=bool(names),
    )


def tls_context(certificate: Path | None, key: Path | None) -> ssl.SSLContext | None:
    if certificate is None:
        if key:
            raise InputError("--tls-key needs its certificate, as --tls-cert.")
        return None

    def refuse_to_prompt() -> str:
        cause = "the key is encrypted. Give one that only the file's permissions protect."
        raise InputError.at(key or certificate, None, cause)

    for path in filter(None, (certificate, key)):
        with reading(path):
            path.open("rb").close()
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.minimum_version = ssl.TLSVersion.TLSv1_2
    try:
        context.load_cert_chain(certificate, key, refuse_to_prompt)
    except ssl.SSLError as error:
        if error.reason == "KEY_VALUES_MISMATCH":
            cause = f"the key in {key or certificate} is not this certificate's."
        elif error.reason:
            cause = f"it cannot be used: {error.reason.lower().replace('_', ' ')}."
        else:
            cause = f"give a PEM certificate here, and its PEM key in {key or '--tls-key'}."
        raise InputError.at(certificate, None, cause) from None
    return context


def _resolve(host: str) -> str:
    try:
        found = socket.getaddrinfo(host, None, type=socket.SOCK_STREAM)
    except (OSError, UnicodeError):
        cause = "is not a known name or address. Give one with no port, or 0.0.0.0 for all."
        raise InputError(f'--host "{host}" {cause}') from None
    return str(min(found, key=lambda each: each[0] != socket.AF_INET)[4][0])


def _host_name(written: str) -> str:
    if not re.fullmatch(r"[\w.-]+", written, re.ASCII):
        cause = "is not a host name. Give one such as cell3.plant.example, with no scheme or port."
        raise InputError(f'--allow-host "{written}" {cause}')
    return written.lower()
