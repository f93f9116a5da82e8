"""Takes the docs' pictures from the running demo, or every view into a folder to look over."""

import subprocess
import sys
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Literal

from playwright.sync_api import Browser, Page, expect, sync_playwright

from benchmarks.rig.browser import NO_CHROMIUM, find_chromium

DOCS = Path(__file__).parent
VIEWS = ("live", "points", "baseline", "sources", "runs")
SIZES = ((1920, 1080), (1366, 768), (820, 1180))  # the last is a tablet
Theme = Literal["light", "dark"]
THEMES: tuple[Theme, ...] = ("light", "dark")

_PATIENCE_MS = 120_000
_SETTLING_MS = 1500  # for a view's own requests and its charts


def main() -> None:
    chromium = find_chromium()
    if chromium is None:
        sys.exit(NO_CHROMIUM)
    command = [str(Path(sys.executable).with_name("cellwatch")), "demo", "--port", "0", "--data"]
    expect.set_options(timeout=_PATIENCE_MS)
    with (
        TemporaryDirectory() as runs,
        subprocess.Popen([*command, runs], stdout=subprocess.PIPE, text=True) as demo,  # noqa: S603
        sync_playwright() as playwright,
    ):
        try:
            address = next(iter(demo.stdout or ())).split()[-1]
            gallery = Path(sys.argv[1]) if sys.argv[1:] else None
            direct(playwright.chromium.launch(executable_path=chromium), address, gallery)
        finally:
            demo.terminate()


def direct(browser: Browser, address: str, gallery: Path | None) -> None:
    """One valid recording; then a probe turns noisy, and two attempts fail."""
    page = open_page(browser, address, SIZES[0], "light", "en")

    def post(path: str, **body: object) -> None:
        headers = {"Cellwatch-Operator": "Director"}
        page.request.post(f"{address}api/v1{path}", data=body, headers=headers)

    post("/demo/faults/clear")
    expect(page.locator("#verdict")).to_have_text("valid")
    post("/baselines/capture", seconds=20)
    post("/recordings/keep")
    expect(page.locator("#baseline-badge")).to_have_text("!")
    if gallery:
        every_view(browser, address, gallery / "valid")
    post("/demo/faults", scenario="noisy-probe")
    for attempt in (2, 3):
        post("/recordings")
        expect(page.locator("#last-recording")).to_contain_text(f"Attempt {attempt} invalid")
    if gallery:
        every_view(browser, address, gallery / "invalid")
        return
    for view in ("live", "points"):
        capture(page, view, DOCS / f"{view}.png")


def every_view(browser: Browser, address: str, folder: Path) -> None:
    for size, theme, language in product(SIZES, THEMES, ("en", "zh")):
        with open_page(browser, address, size, theme, language) as page:
            for view in VIEWS:
                capture(page, view, folder / f"{view}-{size[0]}-{theme}-{language}.png")


def open_page(
    browser: Browser, address: str, size: tuple[int, int], theme: Theme, language: str
) -> Page:
    width, height = size
    page = browser.new_page(
        viewport={"width": width, "height": height}, color_scheme=theme, locale=language
    )
    page.set_default_timeout(_PATIENCE_MS)
    page.goto(address)
    expect(page.locator("body")).to_have_attribute("data-stale", "false")
    page.locator("h1").click()  # which allows sound
    return page


def capture(page: Page, view: str, picture: Path) -> None:
    page.locator(f'nav a[href="#{view}"]').click()
    page.wait_for_timeout(_SETTLING_MS)
    page.screenshot(path=picture, full_page=True)


if __name__ == "__main__":
    main()
