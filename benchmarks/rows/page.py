"""How busy the page keeps Chromium's main thread, and how soon it answers a click."""

import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import median
from threading import Event

from playwright.sync_api import Page, expect, sync_playwright

from benchmarks.rig.browser import NO_CHROMIUM, find_chromium
from benchmarks.rig.cells import FRAME_RATE, POINT, RATE, large_plant, reference_plant
from benchmarks.rig.processes import Served, serving, wait_until
from benchmarks.rig.results import Figure
from benchmarks.rig.stream import HOST, REAL_TIME, Daq, zmq_outlet
from benchmarks.rows.latency import send_frame
from config.load import load_cell
from service.demo import free_ports

WATCHED, CLICKS = 10, 7  # s on each view, and clicks of each kind
_ROUGHNESS = 2.5  # times the scatter, which fails every channel

# From the press to the end of the first frame that is drawn with `selector` in it.
_TIME_A_CLICK = """selector => {
    window.answered = new Promise((resolve) => addEventListener("pointerdown", (press) => {
        const look = () => document.querySelector(selector)?.checkVisibility()
            ? scheduler.postTask(() => resolve(performance.now() - press.timeStamp))
            : requestAnimationFrame(look);
        requestAnimationFrame(look);
    }, { once: true }));
}"""


@contextmanager
def repeating(work: Callable[[], object], pause: float) -> Iterator[None]:
    done = Event()

    def repeat() -> None:
        while not done.wait(pause):
            work()

    with ThreadPoolExecutor(1) as pool:
        repeats = pool.submit(repeat)
        try:
            yield
        finally:
            done.set()
            repeats.result()


@contextmanager
def reference_cell(folder: Path) -> Iterator[Served]:
    ports = free_ports(4)
    plant = reference_plant(folder, ports)
    rules = plant.cell.window
    rows = enumerate(plant.noise(20 * rules.length))
    with ExitStack() as stack, serving(plant) as served:
        outlets = [stack.enter_context(zmq_outlet(port)) for port in ports]
        for outlet in outlets:
            outlet.await_subscriber()
        for _ in range(rules.length):
            send_frame(plant, outlets, *next(rows))
        with repeating(lambda: send_frame(plant, outlets, *next(rows)), rules.time_of(1)):
            yield served


@contextmanager
def large_cell(folder: Path, *, is_failing: bool = False) -> Iterator[Served]:
    (port,) = free_ports(1)
    url = f"tcp://{HOST}:{port}"
    plant = sent = large_plant(folder, url)
    if is_failing:  # and with no model, so that every channel gates and has an alarm
        plant.path.write_text(f"""
            window = {{ frame_rate = {FRAME_RATE}, seconds = 10 }}
            sources.daq = {{ url = "{url}", rate = {RATE} }}
            points.{POINT} = {{}}
        """)
        plant = replace(plant, cell=load_cell(plant.path))
        sent = replace(plant, scatter=_ROUGHNESS * plant.scatter)
    with zmq_outlet(port) as outlet, serving(plant) as served:
        outlet.await_subscriber()
        daq = Daq(sent, outlet.send)
        with repeating(partial(daq.publish, round(REAL_TIME)), 1 / REAL_TIME):
            alarms = len(plant.cell.channels) if is_failing else 0
            wait_until(lambda: len(served.state()["alarms"]) == alarms, pause=1)
            yield served


def busy_share(page: Page) -> str:
    """By the thread's own CPU clock, so that other processes do not count."""
    debugger = page.context.new_cdp_session(page)
    debugger.send("Performance.enable", {"timeDomain": "threadTicks"})
    time.sleep(WATCHED)
    metrics = debugger.send("Performance.getMetrics")["metrics"]
    debugger.detach()
    (seconds,) = (each["value"] for each in metrics if each["name"] == "TaskDuration")
    return f"{100 * seconds / WATCHED:.0f} %"


def click_to_paint(page: Page, target: str, result: str, undo: Callable[[], object]) -> str:
    """The median, with the service's answer where the click needs one."""
    times = []
    for _ in range(CLICKS):
        page.evaluate(_TIME_A_CLICK, result)
        page.locator(target).first.click()
        times.append(page.evaluate("answered"))
        undo()
        expect(page.locator(result).first).to_be_hidden()
    return f"{median(times):.0f} ms"


def use(page: Page, served: Served) -> Iterator[tuple[str, str]]:
    url = f"http://{HOST}:{served.port}"
    page.request.post(f"{url}/api/v1/baselines/capture", data={"seconds": 10})
    wait_until(lambda: served.state()["baseline_draft"]["state"] == "ready", pause=1)
    page.goto(url)
    verdict = "invalid" if served.state()["alarms"] else "valid"
    expect(page.locator("#verdict")).to_have_text(verdict)
    expect(page.locator("#values-chart path.js-line")).to_have_count(1)

    live, baseline = (f'nav a[href="#{view}"]' for view in ("live", "baseline"))
    timed = partial(click_to_paint, page)
    yield "Main thread busy, on Live", busy_share(page)
    yield (
        "From a click on a channel to its plot",
        timed("#channels .gauge", "#follow", page.locator("#follow").click),
    )
    yield (
        "From a click on Baseline to a draft's table",
        timed(baseline, "#draft tbody tr", page.locator(live).click),
    )
    page.locator(baseline).click()
    yield "Main thread busy, on Baseline", busy_share(page)
    yield (
        "From a click on Suggest to its table",
        timed("#suggestion button", "dialog", partial(page.keyboard.press, "Escape")),
    )


def measure(folder: Path) -> Iterator[Figure]:
    expect.set_options(timeout=60_000)
    program, columns = find_chromium(), []
    if program is None:
        raise SystemExit(NO_CHROMIUM)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=["--disable-gpu"])
        for cell in (reference_cell, large_cell, partial(large_cell, is_failing=True)):
            with (
                cell(folder) as served,
                browser.new_page(viewport={"width": 1920, "height": 1080}) as page,
            ):
                columns.append(dict(use(page, served)))
    yield Figure("The page", "Reference cell · large cell · 2000 channels failing")
    for what in columns[0]:
        yield Figure(what, " · ".join(column[what] for column in columns))
