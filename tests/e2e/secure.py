"""Calling the real service over TLS."""

import re
import ssl

import httpx2
import trustme
from websockets import InvalidStatus
from websockets.sync.client import connect

from tests.support.processes import wait_for


def certify(folder):
    """Writes cert.pem and key.pem, and gives a context that trusts them."""
    authority, trust = trustme.CA(), ssl.create_default_context()
    authority.configure_trust(trust)
    issued = authority.issue_cert("127.0.0.1")
    issued.cert_chain_pems[0].write_to_path(folder / "cert.pem")
    issued.private_key_pem.write_to_path(folder / "key.pem")
    return trust


def https_client(service, trust):
    def printed():
        assert service.process.poll() is None, service.output
        return re.search(r"https://[^:]+:(\d+)/", service.output)

    url = f"https://127.0.0.1:{wait_for(printed)[1]}"
    return httpx2.Client(base_url=url, verify=trust, trust_env=False, timeout=60)


def status_of(http, trust, path, method="GET", headers=None, params=None):
    """The method `WS` opens a WebSocket, with the client's cookies."""
    if method != "WS":
        return http.request(method, path, headers=headers, params=params).status_code
    cookies = {"Cookie": "; ".join(map("=".join, http.cookies.items()))}
    url, headers = f"wss://127.0.0.1:{http.base_url.port}{path}", cookies | (headers or {})
    try:
        with connect(url, ssl=trust, proxy=None, additional_headers=headers, open_timeout=60):
            return 101
    except InvalidStatus as refused:
        return refused.response.status_code
