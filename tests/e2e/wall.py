"""A page on a control-room wall: Chromium with no test driver attached.

Playwright has the browser keep a record of every request, which would count as the page's memory.
"""

import json
import subprocess

import httpx2
from websockets.sync.client import connect

from tests.e2e.conftest import QUIET, chromium
from tests.support.processes import wait_for

_OFFLINE = [
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    "--no-proxy-server",
    "--disable-component-update",
    "--no-first-run",
]


class Wall:
    def __init__(self, url, profile):
        options = ["--headless", "--no-sandbox", "--window-size=1920,1080", *QUIET, *_OFFLINE]
        options += ["--autoplay-policy=no-user-gesture-required"]  # so that alarms sound
        options += ["--remote-debugging-port=0", f"--user-data-dir={profile}"]
        self._process = subprocess.Popen([chromium(), *options, url], stderr=subprocess.DEVNULL)
        self._url, self._port = url, profile / "DevToolsActivePort"

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._process.terminate()
        self._process.wait()

    def text(self, element):
        script = f"document.getElementById({element!r}).textContent"
        return self._ask("Runtime.evaluate", expression=script)["result"]["value"]

    def megabytes(self):
        """The page's heaps and buffers, once their garbage is collected."""
        self._ask("HeapProfiler.collectGarbage")
        heap = self._ask("Runtime.getHeapUsage")
        return (heap["usedSize"] + heap["embedderHeapUsedSize"] + heap["backingStorageSize"]) / 1e6

    def _ask(self, method, **params):
        port = wait_for(lambda: self._port.exists() and self._port.read_text().split())[0]
        targets = httpx2.get(f"http://127.0.0.1:{port}/json", trust_env=False).json()
        (page,) = (each for each in targets if each["url"].startswith(self._url))
        with connect(page["webSocketDebuggerUrl"], proxy=None) as debugger:
            debugger.send(json.dumps({"id": 1, "method": method, "params": params}))
            return json.loads(debugger.recv(60))["result"]
