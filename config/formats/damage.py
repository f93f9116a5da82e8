"""Libraries meet a damaged file with errors of many unrelated types."""

from collections.abc import Iterator
from contextlib import contextmanager

from config.errors import InputError


@contextmanager
def damage_reported(name: str, what: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # noqa: BLE001
        detail = str(error).partition("\n")[0][:120].rstrip(".") or type(error).__name__
        raise InputError.at(name, None, f"cannot be read as {what}: {detail}.") from None
