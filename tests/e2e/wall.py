"""A page on a control-room wall: Chromium with no test driver attached.

Playwright has the browser keep a record of every request, which would count as the page's memory.
"""

import json
import subprocess
from contextlib import suppress

import httpx2
import numpy as np
import psutil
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
        # The program may be a wrapper script, which passes no signal on.
        for child in psutil.Process(self._process.pid).children():
            with suppress(psutil.NoSuchProcess):
                child.terminate()
        self._process.terminate()
        self._process.wait()

    def evaluate(self, script):
        *_, answer = self._ask("Runtime.evaluate", expression=script)
        return answer["result"]["result"].get("value")

    def megabytes(self):
        """All that a heap snapshot finds alive, and how much of that is compiled code.

        The heaps' own counters would include whatever garbage came since the last collection.
        """
        *events, _ = self._ask("HeapProfiler.takeHeapSnapshot")
        heap = json.loads("".join(each["params"].get("chunk", "") for each in events))
        meta = heap["snapshot"]["meta"]
        fields = meta["node_fields"]
        nodes = dict(zip(fields, np.reshape(heap["nodes"], (-1, len(fields))).T, strict=True))
        is_code = nodes["type"] == meta["node_types"][0].index("code")
        return nodes["self_size"].sum() / 1e6, nodes["self_size"][is_code].sum() / 1e6

    def _ask(self, method, **params):
        """The events that come of it, and last its answer."""
        port = wait_for(lambda: self._port.exists() and self._port.read_text().split())[0]

        def pages():
            targets = httpx2.get(f"http://127.0.0.1:{port}/json", trust_env=False, timeout=60)
            return [each for each in targets.json() if each["url"].startswith(self._url)]

        (page,) = wait_for(pages)
        with connect(page["webSocketDebuggerUrl"], proxy=None, max_size=None) as debugger:
            debugger.send(json.dumps({"id": 1, "method": method, "params": params}))
            heard = [json.loads(debugger.recv(300))]
            while "id" not in heard[-1]:
                heard.append(json.loads(debugger.recv(300)))
            return heard
