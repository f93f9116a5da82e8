"""`cellwatch user`, and what `serve` refuses before it opens a socket."""

import json
import socket
import sys

import pytest
import trustme
from argon2 import PasswordHasher
from typer.testing import CliRunner

from config.errors import InputError
from service.cli.main import app
from tests.dashboard.doors import write_accounts
from tests.support.cells import REFERENCE

SERVE = ("serve", str(REFERENCE / "cell.toml"))


@pytest.fixture
def accounts(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(socket, "create_server", lambda *_, **__: pytest.fail("it listens"))
    return tmp_path / "runs" / "accounts.json"


def cellwatch(*args, typed=None):
    return CliRunner().invoke(app, args, input=typed, catch_exceptions=False).stdout


def test_only_hashes_are_stored_and_only_the_owner_can_read_them(accounts):
    cellwatch("user", "add", "Shift A", "--role", "director", typed="\ufeff长长的 password \r\n")
    cellwatch("user", "add", "wall", "--no-password")
    token = cellwatch("user", "token", "shift a", "--label", "plc").strip()
    assert cellwatch("user", "list") == "Shift A\tdirector\tpassword, token plc\nwall\tviewer\t\n"
    stored = json.loads(accounts.read_text())["accounts"][0]["password_hash"]
    assert stored.startswith("$argon2id$v=19$m=65536,t=3,")
    assert PasswordHasher().verify(stored, "长长的 password ")
    assert token not in accounts.read_text()
    assert sys.platform == "win32" or accounts.stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize(
    ("args", "typed", "cause"),
    [
        (["add", "VIEWER"], "long enough\n", 'already an account "viewer"'),
        (["add", "new"], "short\n", "8 to 1000 characters"),
        (["add", "new"], b"caf\xe9 au lait\n", "not UTF-8"),
        (["add", "a\nb"], "long enough\n", "printable"),
        (["add", "Command Line"], "long enough\n", "the program itself"),
        (["remove", "directr"], None, 'Did you mean "director"'),
        (["revoke", "viewer"], None, 'unknown token "script"'),
    ],
)
def test_a_refused_change_leaves_the_file_as_it_was(accounts, args, typed, cause):
    before = write_accounts(accounts).read_bytes()
    with pytest.raises(InputError, match=cause):
        cellwatch("user", *args, typed=typed)
    assert {each: each.read_bytes() for each in accounts.parent.iterdir()} == {accounts: before}


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"version": 1', '"version": 2', "format 2, and this cellwatch reads up to 1"),
        ('"role": "viewer"', '"role": "admin"', r"accounts\[0\].role"),
        ("$argon2id$", "", r"accounts\[0\].password_hash"),
        ('"name": "viewer"', '"name": "Director"', "two accounts"),
        ("]", "", "not a whole accounts file"),
    ],
)
def test_a_damaged_or_newer_file_is_refused_and_left_alone(accounts, old, new, cause):
    accounts.write_text(damaged := write_accounts(accounts).read_text().replace(old, new))
    for command in (["user", "add", "new", "--no-password"], SERVE):
        with pytest.raises(InputError, match=cause):
            cellwatch(*command)
    assert accounts.read_text() == damaged


def test_two_changes_at_once_cannot_lose_one(accounts):
    (lock := write_accounts(accounts).with_name("accounts.json.lock")).touch()
    with pytest.raises(InputError, match="another `cellwatch user` is at work"):
        cellwatch("user", "remove", "viewer")
    assert lock.exists()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--host", "0.0.0.0"], "needs accounts.*cellwatch user add"),
        (["--host", "::"], "needs accounts"),
        (["--host", "0"], "needs accounts"),
        (["--host", "192.0.2.3"], "needs accounts"),
        (["--allow-host", "cell3.example"], "needs accounts"),
        (["--allow-host", "https://cell3.example"], "no scheme or port"),
        (["--accounts", "mistyped.json"], "no such file"),
        (["--tls-key", "key.pem"], "needs its certificate"),
        (["--tls-cert", "missing.pem"], "missing.pem: cannot be read"),
        (["--tls-cert", "cert.pem"], "its PEM key in --tls-key"),
        (["--tls-cert", "cert.pem", "--tls-key", "key.pem"], "is not this certificate's"),
    ],
)
def test_serve_refuses_before_it_listens_or_makes_a_run(accounts, options, cause):
    trustme.CA().cert_pem.write_to_path("cert.pem")
    trustme.CA().private_key_pem.write_to_path("key.pem")
    with pytest.raises(InputError, match=cause):
        cellwatch(*SERVE, *options)
    assert not accounts.parent.exists()
