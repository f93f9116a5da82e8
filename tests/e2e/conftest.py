from contextlib import contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright

from benchmarks.rig.browser import NO_CHROMIUM, find_chromium

QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking"]


def chromium():
    program = find_chromium()
    if program is None:
        pytest.skip(NO_CHROMIUM)
    return program


@contextmanager
def launched():
    program = chromium()
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=QUIET)
        yield browser
        browser.close()


@pytest.fixture
def browser():
    """Playwright takes the thread's event loop, so only a module of page tests can share one."""
    with launched() as browser:
        yield browser


@pytest.fixture
def page(browser):
    """A page in headless Chromium. A script error, or a request off the machine, fails the test."""
    expect.set_options(timeout=60_000)
    faults, requests = [], []
    with browser.new_page(viewport={"width": 1920, "height": 1080}) as page:
        page.set_default_timeout(60_000)
        page.on("pageerror", faults.append)
        page.on("request", lambda request: requests.append(request.url))
        yield page
    assert faults == []
    assert [url for url in requests if not url.startswith("http://127.0.0.1:")] == []
