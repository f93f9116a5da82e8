"""schemathesis against our own routes: whatever is sent, the answer is a result or a refusal."""

import asyncio
import socket
import threading
from contextlib import contextmanager
from dataclasses import replace
from itertools import count

import httpx2
import pytest
import schemathesis
import uvicorn
from hypothesis import HealthCheck, Phase, given, settings

from dashboard.app import create_app
from dashboard.limits import Limits
from service.demo.tour import Tour
from simulators.rig import Rig
from tests.support.bench import Bench
from tests.support.cells import reference_baseline, reference_rows
from tests.support.messages import T0

STARTS_A_PROCESS = ("/upload", "/export", "/report", "/pretest", "/monte-carlo")


@contextmanager
def served(app):
    server = uvicorn.Server(uvicorn.Config(app, lifespan="off", log_config=None))
    with socket.socket(proto=socket.IPPROTO_TCP) as listener:
        listener.bind(("127.0.0.1", 0))
        listener.listen()
        thread = threading.Thread(target=lambda: asyncio.run(server.serve([listener])))
        thread.start()
        try:
            yield f"http://127.0.0.1:{listener.getsockname()[1]}"
        finally:
            server.should_exit = True
            thread.join()


def with_real_names(case, names, turn):
    """Made-up names stop at a 404, so most requests get real ones and reach what lies behind."""
    for part in (case.path_parameters, case.query, case.body):
        if isinstance(part, dict):
            for place, key in enumerate(sorted(names.keys() & part.keys())):
                if (turn + place) % 3:
                    part[key] = names[key]


@pytest.mark.parametrize("examples", [3, pytest.param(100, marks=pytest.mark.soak)])
def test_no_request_brings_a_server_error(reference, tmp_path, examples):
    with Bench(reference, tmp_path, reference_baseline(), "cruise") as bench:
        bench.feed(reference_rows("cruise-noisy-probe"))
        demo = Tour(Rig(reference, reference.point("cruise"), seed=0), start=0)
        app = create_app(replace(bench.service, faults=demo), limits=Limits(rate=1e9))
        names = {"run": bench.file.path.name, "id": 1, "channel": "PT0_3", "point": "cruise"}
        names |= {"time": T0 + 59.8, "scenario": "noisy-probe"}
        with served(app) as url, httpx2.Client(base_url=url, trust_env=False) as http:
            http.post("/api/v1/recordings/keep").raise_for_status()
            schema = schemathesis.openapi.from_dict(app.openapi())
            operations = [each.ok() for each in schema.get_all_operations()]
            assert len(operations) >= 40
            faults = {}
            # A change of point empties the window, which the others should find full.
            for operation in sorted(operations, key=lambda each: each.path.endswith("/point")):
                share = 10 if operation.path.endswith(STARTS_A_PROCESS) else 1
                faults |= fuzz(operation, url, names, max(2, examples // share))
            assert faults == {}
            assert http.get("/healthz").status_code == 200
            assert http.get("/api/v1/log").status_code == 200


def fuzz(operation, url, names, examples):
    faults, turns = {}, count()
    modes = schemathesis.GenerationMode
    cases = operation.as_strategy(modes.POSITIVE) | operation.as_strategy(modes.NEGATIVE)

    @settings(max_examples=examples, phases=[Phase.generate], suppress_health_check=HealthCheck)
    @given(cases)
    def attempt(case):
        with_real_names(case, names, next(turns))
        answer = case.call(url, proxies={"no_proxy": "127.0.0.1"}, timeout=120)
        status = answer.status_code
        if status >= 500 or (status >= 400 and not isinstance(answer.json()["detail"], str)):
            faults[operation.label] = (status, case.path_parameters, case.query, case.body)

    attempt()
    return faults
