"""`python -m tests.e2e.island CELL` serves on every address, as docs/access.md begins.

It runs only in a new network namespace, where every address is just its own loopback.
"""

import fcntl
import select
import socket
import struct
import subprocess
import sys
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import psutil

from tests.e2e.secure import certify, https_client, status_of
from tests.support.processes import CELLWATCH, Product

_SET_FLAGS, _UP = 0x8914, 1  # SIOCSIFFLAGS, IFF_UP
_PASSWORD = "correct horse battery"


def bring_up_loopback():
    assert not any(each.isup for each in psutil.net_if_stats().values()), "this is no new network"
    with socket.socket() as control:
        fcntl.ioctl(control, _SET_FLAGS, struct.pack("16sH22x", b"lo", _UP))


def check(cell):
    folder, add = cell.parent, [CELLWATCH, "user", "add", "shift-a", "--role", "director"]
    subprocess.run(add, input=_PASSWORD, text=True, cwd=folder, check=True)
    trust, tls = certify(folder), ("--tls-cert", "cert.pem", "--tls-key", "key.pem")
    with (
        Product(("serve", cell, "--host", "0.0.0.0", *tls), folder) as service,
        https_client(service, trust) as http,
    ):
        assert ("0.0.0.0", 8000) in [each.laddr for each in psutil.net_connections()]
        assert f"https://{socket.gethostname()}:8000/" in service.output
        check_doors(http, partial(status_of, http, trust))
        check_crowd()
        service.process.terminate()
        assert service.process.wait(60) == 0
        assert "Command set_standby by shift-a" in service.output
        assert "unencrypted" not in service.output


def check_doors(http, status):
    assert [status("/healthz"), status("/"), status("/api/v1/live", "WS")] == [200, 303, 401]
    assert "default-src 'self'" in http.get("/login").headers["content-security-policy"]
    answer = http.post("/api/v1/login", json={"name": "shift-a", "password": _PASSWORD})
    cookie = answer.headers["set-cookie"]
    assert {"HttpOnly", "SameSite=strict", "Secure"} <= set(cookie.split("; "))
    assert [status("/"), status("/api/v1/live", "WS")] == [200, 101]
    http.post("/api/v1/standby", json={"standby": True}).raise_for_status()
    hosts = {socket.gethostname(): 200, "192.0.2.7": 200, "elsewhere.example": 403}
    assert {name: status("/healthz", headers={"Host": f"{name}:8000"}) for name in hosts} == hosts


def check_crowd():
    """Callers that never begin TLS are counted too."""
    connect = partial(socket.create_connection, ("127.0.0.1", 8000), 30, ("127.0.0.2", 0))
    with ExitStack() as held:
        crowd = [held.enter_context(connect()) for _ in range(201)]
        assert select.select(crowd, [], [], 30)[0] == crowd[-1:]
        assert crowd[-1].recv(1) == b""


if __name__ == "__main__":
    bring_up_loopback()
    check(Path(sys.argv[1]))
