"""Takes the README's screenshot from the running demo: `make screenshot`."""

import os
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from playwright.sync_api import expect, sync_playwright

PICTURE = Path(__file__).with_name("live.png")


def main() -> None:
    chromium = os.environ.get("CHROMIUM") or shutil.which("chromium")
    if chromium is None:
        sys.exit("Chromium was not found. Install it, or set CHROMIUM to its path.")
    command = [str(Path(sys.executable).with_name("cellwatch")), "demo", "--port", "0", "--data"]
    with (
        TemporaryDirectory() as runs,
        subprocess.Popen([*command, runs], stdout=subprocess.PIPE, text=True) as demo,  # noqa: S603
    ):
        try:
            capture(chromium, next(iter(demo.stdout or ())).split()[-1])
        finally:
            demo.terminate()


def capture(chromium: str, address: str) -> None:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        page = browser.new_page(viewport={"width": 1920, "height": 1080})
        page.goto(address)
        expect(page.locator("#headline")).to_contain_text("scatters 1.6", timeout=90_000)
        page.screenshot(path=PICTURE)


if __name__ == "__main__":
    main()
