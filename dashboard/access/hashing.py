"""What is kept in place of a password, a token or a cookie."""

import hashlib
import secrets
import unicodedata
from functools import cache

from argon2 import PasswordHasher
from argon2.exceptions import InvalidHashError, VerificationError

SHORTEST_PASSWORD, LONGEST_PASSWORD = 8, 1000

# RFC 9106's second choice of Argon2id, but in one lane: the other cores are for the frames.
_hasher = PasswordHasher(time_cost=3, memory_cost=64 * 1024, parallelism=1)


def hash_password(password: str) -> str:
    return _hasher.hash(_as_typed_anywhere(password))


def is_password(password: str, stored: str | None) -> bool:
    """Takes as long with no `stored` hash, so that the time does not tell which names exist."""
    try:
        return _hasher.verify(stored or _decoy(), _as_typed_anywhere(password))
    except (VerificationError, InvalidHashError):
        return False


def new_secret() -> str:
    return secrets.token_urlsafe(32)


def digest(secret: str) -> str:
    """A quick hash is enough for 256 random bits."""
    return hashlib.sha256(secret.encode()).hexdigest()


def _as_typed_anywhere(password: str) -> str:
    """A Chinese keyboard may give full-width letters, and a Mac decomposed accents."""
    return unicodedata.normalize("NFKC", password)


@cache
def _decoy() -> str:
    return hash_password(new_secret())
