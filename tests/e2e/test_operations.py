"""The service as docs/access.md and docs/deployment.md set it up."""

import re
import shutil
import ssl
import subprocess

import httpx2
import pytest
import trustme
from playwright.sync_api import expect
from websockets.sync.client import connect

from service.demo import free_ports
from service.runfile import open_run
from service.web.users import issue_token, remove_account
from tests.dashboard.doors import PASSWORD, log_in, write_accounts
from tests.e2e.test_clients import opened, stalled_upload
from tests.e2e.test_serve import reference_at
from tests.support.cells import REFERENCE, ROOT
from tests.support.processes import CELLWATCH, run, wait_for


@pytest.fixture
def cell(tmp_path):
    return reference_at(tmp_path, [f"tcp://127.0.0.1:{port}" for port in free_ports(4)])


def documented(pattern, program):
    if shutil.which(program) is None:
        pytest.skip(f"{program} is not installed")
    return re.search(pattern, (ROOT / "docs" / "deployment.md").read_text("utf-8"), re.S)[1]


def test_https_a_token_a_proxy_and_the_log(start, cell, tmp_path, capsys):
    authority, trust = trustme.CA(), ssl.create_default_context()
    authority.configure_trust(trust)
    both = authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem
    both.write_to_path(tmp_path / "tls.pem")
    issue_token(write_accounts(tmp_path / "runs" / "accounts.json"), "viewer", "script")
    token = {"Authorization": f"Bearer {capsys.readouterr().out.strip()}"}
    options = ("--tls-cert", "tls.pem", "--allow-host", "Cell3.example")
    service = start("serve", cell, "--port", 0, *options)
    url = wait_for(lambda: re.search(r"https://127\.0\.0\.1:\d+", service.output))[0]
    with httpx2.Client(base_url=url, verify=trust, trust_env=False, timeout=60) as http:
        assert http.get("/metrics").status_code == 401
        assert "process_resident_memory_bytes" in http.get("/metrics", headers=token).text
        with connect(f"wss{url[5:]}/api/v1/live", ssl=trust, proxy=None, additional_headers=token):
            pass
        proxied = {"Host": "cell3.example", "Origin": "https://cell3.example"}
        http.headers.update(proxied | {"X-Forwarded-For": "192.0.2.9"})
        cookie = log_in(http, "director").headers["set-cookie"]
        assert cookie.endswith("; Secure")
        http.headers["Cookie"] = cookie.split(";")[0]
        forged = {"channel": "PT0_3", "reason": "leak\nCommand\u2028by viewer"}
        http.post("/api/v1/probes/exclude", json=forged).raise_for_status()
    service.process.terminate()
    assert service.process.wait(60) == 0
    log = re.findall(r"(?m)^\d{4}-\S+Z (\w+ .*)$", service.output)
    assert [line for line in log if "director" in line] == [
        "INFO director logged in from 192.0.2.9.",
        'INFO Command exclude_probe by director: {"channel":"PT0_3",'
        r'"reason":"leak\nCommand\u2028by viewer","shift":null}',
    ]
    assert "INFO Stopping on SIGTERM." in log
    assert log[-1] == "INFO Stopped."


def test_a_screen_logs_in_and_is_sent_back_when_its_account_goes(page, start, cell, tmp_path):
    accounts = write_accounts(tmp_path / "runs" / "accounts.json")
    service = start("serve", cell, "--port", 0)
    page.goto(service.url)
    page.get_by_role("button", name="中文").click()
    page.get_by_label("用户名").fill("viewer")
    page.get_by_label("密码").fill("a guess")
    page.keyboard.press("Enter")
    expect(page.get_by_role("alert")).to_have_text("用户名或密码错误。")
    page.get_by_label("密码").fill(PASSWORD)
    page.keyboard.press("Enter")
    expect(page.locator("body")).to_have_attribute("data-stale", "false")
    remove_account(accounts, "viewer")
    expect(page).to_have_url(re.compile("/login"))


def test_a_live_run_is_backed_up_and_sigterm_ends_it_whatever_clients_do(start, cell, tmp_path):
    command = documented(r"\n *(sqlite3 .*?)\n", "sqlite3")
    service = start("serve", cell, "--port", 0, "--baseline", REFERENCE / "preload.csv")
    start("simulate", cell)
    service.state_where(lambda state: state["window"]["frames"] >= 10)
    service.http.post(f"{service.url}/api/v1/recordings", timeout=60).raise_for_status()
    (live,) = tmp_path.glob("runs/*.sqlite")
    names = f"run={live}; copy={tmp_path}/copy.sqlite; "
    subprocess.run(["sh", "-c", names + command], check=True)
    assert run("replay", "copy.sqlite", "--verify", cwd=tmp_path).returncode == 0
    with open_run(tmp_path / "copy.sqlite") as copy:
        assert len(copy.frame_span()) >= 10
        assert [each.id for each in copy.recordings()] == [1]

    service.port = int(service.url.split(":")[-1])
    with stalled_upload(service), opened(service, "GET /"):
        assert service.http.get(f"{service.url}/healthz").status_code == 200
        service.process.terminate()
        assert service.process.wait(60) == 0
    with open_run(live) as ended:
        assert ended.ended is not None
        assert None not in [each.ending for each in ended.recordings()]
    assert " ERROR " not in service.output


def test_systemd_accepts_the_unit(tmp_path):
    unit = documented(r"```ini\n(.*?)```", "systemd-analyze")
    path = tmp_path / "cellwatch@cell3.service"
    path.write_text(unit.replace("/opt/cellwatch/bin/cellwatch", str(CELLWATCH)))
    done = run("verify", path, program="systemd-analyze")
    assert done.returncode == 0
    assert path.name not in done.stderr  # a key that it does not know is only a warning
    flags = set(re.findall(r"--[a-z-]+", unit))
    assert flags <= set(re.findall(r"--[a-z-]+", run("serve", "--help").stdout))
