"""A service with accounts, in process."""

from functools import cache

from argon2 import PasswordHasher
from fastapi.testclient import TestClient

from dashboard.access.accounts import Account, editing
from dashboard.access.keeper import Keeper
from dashboard.access.roster import Roster
from dashboard.access.sessions import Sessions
from dashboard.app import create_app
from tests.support.bench import HOME

PASSWORD = "correct horse battery"


@cache
def _cheap_hash():
    return PasswordHasher(time_cost=1, memory_cost=8, parallelism=1).hash(PASSWORD)


def write_accounts(path):
    """One account of each role, named as its role."""
    with editing(path) as accounts:
        for role in ("viewer", "director"):
            accounts[role] = Account(role, role, _cheap_hash())
    return path


class Doors:
    """`now` is the time by both of its clocks. Another on the same folder is a restart."""

    def __init__(self, service, folder, **options):
        self.now, self.accounts = 0.0, folder / "accounts.json"
        sessions = Sessions(folder / ".sessions.json", lambda: self.now)
        keeper = Keeper(Roster(self.accounts), sessions, lambda: self.now)
        self.app = create_app(service, keeper, **options)

    def client(self, name=None, *, home=HOME, address="127.0.0.1"):
        client = TestClient(self.app, home, follow_redirects=False, client=(address, 50000))
        if name:
            assert log_in(client, name).status_code == 200
        return client


def log_in(client, name, password=PASSWORD):
    return client.post("/api/v1/login", json={"name": name, "password": password})
