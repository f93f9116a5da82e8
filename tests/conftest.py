import gc
import os
import shutil
from contextlib import ExitStack

import pytest
from hypothesis import settings

from config.load import load_cell
from tests.support.cells import REFERENCE
from tests.support.processes import Mosquitto, Product

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_collection_finish():
    gc.freeze()  # or each full collection would search every module that the tests import


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """CI installs all that the tests need, so there a skip means that something went untested."""
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome, report.longrepr = "failed", f"Skipped in CI: {report.longrepr}"
    return report


@pytest.fixture(scope="session")
def reference():
    return load_cell(REFERENCE / "cell.toml")


@pytest.fixture
def start(tmp_path):
    """Starts the real command in an empty folder, and ends it with the test."""
    with ExitStack() as running:
        yield lambda *args, **options: running.enter_context(Product(args, tmp_path, **options))


@pytest.fixture
def mosquitto(tmp_path):
    program = shutil.which("mosquitto") or shutil.which("mosquitto", path="/usr/sbin")
    if program is None:
        pytest.skip("Mosquitto is not installed")
    broker = Mosquitto(program, tmp_path)
    broker.start()
    yield broker
    broker.stop()
