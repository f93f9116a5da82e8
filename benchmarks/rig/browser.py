"""Finds the browser for the page's benchmark, its tests and its screenshots."""

import os
import shutil

NO_CHROMIUM = "Chromium was not found. Install it, or set CHROMIUM to its path."

# The headless shell starts soonest.
_NAMES = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")


def find_chromium() -> str | None:
    return os.environ.get("CHROMIUM") or next(filter(None, map(shutil.which, _NAMES)), None)
