"""Secrets and keys, read each time that a connection is made. No error repeats one."""

import os
import ssl
import struct
from dataclasses import dataclass
from pathlib import Path

import zmq
from zmq.auth import load_certificate
from zmq.utils import z85

from config.access import CurveKeys, MqttAccess
from config.catalogue import Phrase, say
from config.errors import InputError
from config.text import read_text

_KEY_LENGTH = 40  # characters of Z85


class CredentialError(Exception):
    """`key` is the one in the cell file that names what cannot be had."""

    def __init__(self, key: str, cause: Phrase) -> None:
        super().__init__(cause)
        self.key, self.cause = key, cause


@dataclass(frozen=True, slots=True, repr=False)
class Login:
    password: str | None
    tls: ssl.SSLContext | None


class _ClosingSocket(ssl.SSLSocket):
    """paho leaves the socket of a failed handshake open, and we try again twice a second."""

    def do_handshake(self, block: bool = False) -> None:
        try:
            super().do_handshake(block)
        except OSError:
            self.close()
            raise


def read_login(access: MqttAccess) -> Login:
    return Login(_password(access), _tls_context(access) if access.tls else None)


def curve_options(keys: CurveKeys) -> dict[int, bytes]:
    """The socket options of a CURVE client."""
    server, _ = read_key_pair("server_key_file", keys.server_key_file)
    public, secret = zmq.curve_keypair()
    if keys.key_file:
        secret = read_secret_key("key_file", keys.key_file)
        public = zmq.curve_public(secret)
    return {zmq.CURVE_SERVERKEY: server, zmq.CURVE_PUBLICKEY: public, zmq.CURVE_SECRETKEY: secret}


def read_key_pair(key: str, path: Path) -> tuple[bytes, bytes | None]:
    _require_file(key, path)
    try:
        pair = load_certificate(path)
        if all(len(each) == _KEY_LENGTH and z85.decode(each) for each in pair if each is not None):
            return pair
    except (OSError, ValueError, KeyError, struct.error):
        pass
    raise CredentialError(key, say("sources.not_a_curve_key", file=path))


def read_secret_key(key: str, path: Path) -> bytes:
    _, secret = read_key_pair(key, path)
    if secret is None:
        raise CredentialError(key, say("sources.no_secret_key", file=path))
    return secret


def _password(access: MqttAccess) -> str | None:
    if access.password_env:
        return _variable("password_env", access.password_env)
    if access.password_file is None:
        return None
    _require_file("password_file", access.password_file)
    try:
        password = read_text(access.password_file).text.rstrip("\n")
    except InputError:
        password = ""
    if not password or "\n" in password:
        raise CredentialError(
            "password_file", say("sources.no_password", file=access.password_file)
        )
    return password


def _tls_context(access: MqttAccess) -> ssl.SSLContext:
    for key in ("ca_file", "cert_file", "key_file"):
        if path := getattr(access, key):
            _require_file(key, path)
    try:
        context = ssl.create_default_context(cafile=access.ca_file)
    except OSError:
        raise CredentialError("ca_file", say("sources.not_pem", file=access.ca_file)) from None
    context.sslsocket_class = _ClosingSocket
    if access.cert_file:
        # Given no password at all, OpenSSL would stop and ask for one on the terminal.
        name = access.key_password_env
        password = _variable("key_password_env", name) if name else ""
        try:
            context.load_cert_chain(access.cert_file, access.key_file, password)
        except (OSError, ValueError):
            cause = say("sources.not_a_pair", file=access.cert_file)
            raise CredentialError("cert_file", cause) from None
    return context


def _variable(key: str, name: str) -> str:
    if not (value := os.environ.get(name)):
        raise CredentialError(key, say("sources.no_variable", name=name))
    return value


def _require_file(key: str, path: Path) -> None:
    try:
        path.open("rb").close()
    except (OSError, ValueError) as error:
        detail = getattr(error, "strerror", error)
        raise CredentialError(key, say("sources.no_file", file=path, detail=detail)) from None
