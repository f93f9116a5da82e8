"""The accounts file."""

import os
import stat
import sys
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Annotated, Literal

import msgspec

from config.errors import InputError
from config.text import read_text, writing
from config.versions import refuse_newer
from dashboard.access import Role

FORMAT_VERSION = 1

_Argon2 = Annotated[str, msgspec.Meta(pattern=r"^\$argon2id\$[!-~]+\Z")]
_Sha256 = Annotated[str, msgspec.Meta(pattern=r"^[0-9a-f]{64}\Z")]


class Account(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """One with no password is a script's. `tokens` has each token's digest, by its label."""

    name: Annotated[str, msgspec.Meta(min_length=1)]
    role: Role
    password_hash: _Argon2 | None = None
    tokens: dict[str, _Sha256] = {}


Accounts = dict[str, Account]  # by `key_of` their names


class _Header(msgspec.Struct):
    format: Literal["cellwatch-accounts"]
    version: Annotated[int, msgspec.Meta(ge=1)]


class _File(_Header, forbid_unknown_fields=True):
    accounts: list[Account]


def key_of(name: str) -> str:
    return unicodedata.normalize("NFKC", name).strip().casefold()


def read_accounts(path: Path) -> Accounts | None:
    """None if there is no such file."""
    # Only that it is absent may open the doors, not that its folder cannot be searched.
    with suppress(OSError):
        try:
            path.lstat()
        except (FileNotFoundError, NotADirectoryError):
            return None
    text = read_text(path).text
    try:
        refuse_newer(path, msgspec.json.decode(text, type=_Header).version, FORMAT_VERSION)
        listed = msgspec.json.decode(text, type=_File).accounts
    except (msgspec.DecodeError, RecursionError) as error:
        raise InputError.at(path, None, f"this is not a whole accounts file: {error}.") from None
    accounts: Accounts = {}
    for account in listed:
        if accounts.setdefault(key_of(account.name), account) is not account:
            raise InputError.at(path, None, f'there are two accounts named "{account.name}".')
    return accounts


@contextmanager
def editing(path: Path) -> Iterator[Accounts]:
    """What is changed is saved whole or not at all. The new file is also the lock on the old."""
    target = Path(os.path.realpath(path))
    draft = target.with_name(f"{target.name}.lock")
    with writing(path):
        target.parent.mkdir(parents=True, exist_ok=True)
        _claim(draft)
        try:
            accounts = read_accounts(path) or {}
            yield accounts
            whole = _File("cellwatch-accounts", FORMAT_VERSION, list(accounts.values()))
            with draft.open("wb") as file:
                file.write(msgspec.json.format(msgspec.json.encode(whole)) + b"\n")
                file.flush()
                os.fsync(file.fileno())
            _inherit_rights(draft, target)
            draft.replace(target)
        except BaseException:
            draft.unlink(missing_ok=True)
            raise


def _claim(draft: Path) -> None:
    try:
        draft.touch(0o600, exist_ok=False)
    except FileExistsError:
        cause = "another `cellwatch user` is at work. If none is, delete this file."
        raise InputError.at(draft, None, cause) from None


def _inherit_rights(draft: Path, target: Path) -> None:
    """So that the service can still read a file that root has changed."""
    model = (target if target.exists() else target.parent).stat()
    if stat.S_ISREG(model.st_mode):
        draft.chmod(stat.S_IMODE(model.st_mode))
    if sys.platform != "win32":
        with suppress(PermissionError):
            os.chown(draft, model.st_uid, model.st_gid)
