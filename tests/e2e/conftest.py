import os
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

OVERFLOWING = """() =>
    [...document.querySelectorAll("html, #view-live .scroll, #channels, #banner")]
    .filter((each) => each.scrollHeight > each.clientHeight || each.scrollWidth > each.clientWidth)
    .map((each) => each.id || each.className || each.tagName)"""
QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking"]


def chromium():
    names = ("chromium", "chromium-browser", "google-chrome")
    program = os.environ.get("CHROMIUM") or next(filter(None, map(shutil.which, names)), None)
    if program is None:
        pytest.skip("Chromium is not installed; install it, or set CHROMIUM to its path")
    return program


@pytest.fixture
def page():
    """A page in headless Chromium. A script error, or a request off the machine, fails the test."""
    program = chromium()
    expect.set_options(timeout=60_000)
    faults, requests = [], []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=QUIET)
        page = browser.new_page(viewport={"width": 1920, "height": 1080})
        page.on("pageerror", faults.append)
        page.on("request", lambda request: requests.append(request.url))
        yield page
        browser.close()
    assert faults == []
    assert [url for url in requests if not url.startswith("http://127.0.0.1:")] == []
