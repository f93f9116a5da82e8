"""`cellwatch user`: the changes that can be made to the accounts file."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from getpass import getpass
from pathlib import Path

from msgspec.structs import replace

from config.errors import InputError, unknown
from dashboard.access import Role
from dashboard.access.accounts import Account, Accounts, editing, key_of, read_accounts
from dashboard.access.hashing import (
    LONGEST_PASSWORD,
    SHORTEST_PASSWORD,
    digest,
    hash_password,
    new_secret,
)

_LONGEST_NAME = 60
_IN_THE_LOG = ("cellwatch", "command line", "demo")  # who gives the commands that no person does


def add_account(path: Path, name: str, role: Role, *, with_password: bool) -> None:
    name = _checked("name", name)
    if key_of(name) in _IN_THE_LOG:
        raise InputError(f'"{name}" stands for the program itself in a run\'s log. Choose another.')
    _refuse_taken(path, read_accounts(path) or {}, name)  # before a password is typed in vain
    account = Account(name, role, hash_password(_new_password()) if with_password else None)
    with editing(path) as accounts:
        _refuse_taken(path, accounts, name)
        accounts[key_of(name)] = account
    print(f"Added {name} as a {role} to {path}.")


def list_accounts(path: Path) -> None:
    accounts = read_accounts(path) or {}
    if not accounts:
        print(f"There are no accounts in {path}.", file=sys.stderr)
    for _, account in sorted(accounts.items()):
        means = ["password"] if account.password_hash else []
        means += [f"token {label}" for label in account.tokens]
        print(f"{account.name}\t{account.role}\t{', '.join(means)}")


def remove_account(path: Path, name: str) -> None:
    with _changing(path, name) as (accounts, account):
        del accounts[key_of(name)]
    print(f"Removed {account.name}.")


def set_password(path: Path, name: str) -> None:
    _find(path, read_accounts(path) or {}, name)
    hashed = hash_password(_new_password())
    with _changing(path, name) as (accounts, account):
        accounts[key_of(name)] = replace(account, password_hash=hashed)
    kept = f" Its tokens still work: {', '.join(account.tokens)}." if account.tokens else ""
    print(f"{account.name} has a new password, and is logged out everywhere.{kept}")


def set_role(path: Path, name: str, role: Role) -> None:
    with _changing(path, name) as (accounts, account):
        accounts[key_of(name)] = replace(account, role=role)
    print(f"{account.name} is a {role}.")


def issue_token(path: Path, name: str, label: str) -> None:
    label, token = _checked("label", label), f"cw_{new_secret()}"
    with _changing(path, name) as (accounts, account):
        if label in account.tokens:
            cause = f'{account.name} has a token "{label}". Revoke it, or give another --label.'
            raise InputError.at(path, None, cause)
        accounts[key_of(name)] = replace(account, tokens=account.tokens | {label: digest(token)})
    print(token)


def revoke_token(path: Path, name: str, label: str) -> None:
    with _changing(path, name) as (_, account):
        if account.tokens.pop(label, None) is None:
            raise InputError.at(path, account.name, unknown("token", label, account.tokens))
    print(f'Revoked the token "{label}" of {account.name}.')


@contextmanager
def _changing(path: Path, name: str) -> Iterator[tuple[Accounts, Account]]:
    _find(path, read_accounts(path) or {}, name)  # so that a mistyped path makes no folder
    with editing(path) as accounts:
        yield accounts, _find(path, accounts, name)


def _find(path: Path, accounts: Accounts, name: str) -> Account:
    if (account := accounts.get(key_of(name))) is None:
        names = [each.name for each in accounts.values()]
        raise InputError.at(path, None, unknown("account", name, names))
    return account


def _refuse_taken(path: Path, accounts: Accounts, name: str) -> None:
    if taken := accounts.get(key_of(name)):
        raise InputError.at(path, None, f'there is already an account "{taken.name}".')


def _checked(what: str, text: str) -> str:
    text = text.strip()
    if not (0 < len(text) <= _LONGEST_NAME and text.isprintable()):
        raise InputError(f"a {what} has 1 to {_LONGEST_NAME} printable characters.")
    return text


def _new_password() -> str:
    """Never an argument, which other users of the machine could see."""
    try:
        if sys.stdin.isatty():
            password = getpass("Password: ")
            if getpass("Again: ") != password:
                raise InputError("the two passwords differ.")
        else:  # PowerShell may put a byte-order mark before what it pipes
            line = sys.stdin.buffer.readline(8 * LONGEST_PASSWORD)
            password = line.decode("utf-8-sig").rstrip("\r\n")
    except EOFError:
        password = ""
    except UnicodeError:
        raise InputError("the password on standard input is not UTF-8.") from None
    if not SHORTEST_PASSWORD <= len(password) <= LONGEST_PASSWORD:
        raise InputError(f"a password has {SHORTEST_PASSWORD} to {LONGEST_PASSWORD} characters.")
    if not key_of(password).isprintable():
        raise InputError("the password holds a character that cannot be typed at the log-in page.")
    return password
