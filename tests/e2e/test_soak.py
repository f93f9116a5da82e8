"""A whole test, as fast as the machine allows. SOAK_HOURS and SOAK_SEED_HOURS shorten it."""

import os
from collections import Counter

import psutil
import pytest

from monitors.alarms import Alarm
from monitors.baseline import BaselineRecorder
from monitors.inputs import Acknowledge, SelectPoint, SetBaseline
from monitors.monitor import Monitor
from service.demo.tour import Tour
from service.runfile import open_run
from service.simulate import simulate_frames
from simulators.rig import Rig
from tests.e2e.stand import Stand
from tests.e2e.wall import Wall
from tests.support.cells import CELL_TEXT, TABLE_TEXT, edited, reference_with
from tests.support.messages import T0
from tests.support.processes import wait_for

pytestmark = pytest.mark.soak

HOURS = float(os.environ.get("SOAK_HOURS", 8))
SEED_HOURS = float(os.environ.get("SOAK_SEED_HOURS", 1))
SIGNIFICANT = {"alpha = 0.1": 'alpha = 0.1\nrule = "significant"'}
STEP, RECORD_EVERY = 10, 300  # s
# What the page leaks, it leaks by the drawing, and a simulated hour is only a minute of its time.
# So it paints every state that comes, and plots another row five times as often as it would.
HURRY = """
    const rows = document.getElementsByClassName("gauge"), react = Plotly.react;
    var turn = 0, charts = 0;
    Plotly.react = (...drawing) => (charts++, react(...drawing));
    setInterval(() => rows[turn++ % rows.length].click(), 200);
    setInterval(() => document.dispatchEvent(new Event("repaint")), 50);"""
VERDICT = "document.getElementById('verdict').textContent"


def play(stand, rig, tour, until):
    """The demo's tour of faults, round and round, while a director records and acknowledges."""
    while rig.time < until:
        for _ in range(STEP):
            tour.step("cruise")
            stand.send(packet.payload for packet in rig.advance(rig.time + 1))
        caught_up = T0 + rig.time - STEP - 1
        state = stand.service.state_where(
            lambda s, t=caught_up: (s["window"]["end"] or 0) >= t, 600
        )
        if rig.time % RECORD_EVERY == 0:
            stand.post("/alarms/ack", ids=[alarm["id"] for alarm in state["alarms"]])
            stand.post("/recordings")


def test_memory_stays_level_through_a_test_with_faults(start, tmp_path):
    with (
        Stand(start, tmp_path, edited(CELL_TEXT, SIGNIFICANT), TABLE_TEXT, timeout=5) as stand,
        Wall(stand.url, tmp_path / "browser") as wall,
    ):
        rig = Rig(stand.cell, stand.cell.point("cruise"), epoch=T0)
        tour, sizes, charts = Tour(rig, start=130), [], []
        service = psutil.Process(stand.service.process.pid)
        stand.post("/point", point="cruise")
        stand.post("/baselines/capture", seconds=120)
        play(stand, rig, tour, 150)
        stand.post("/baselines/draft/accept")
        wait_for(lambda: wall.evaluate("Boolean(window.Plotly)"))
        wall.evaluate(HURRY)
        for eighth in range(1, 9):
            play(stand, rig, tour, eighth * HOURS * 450)
            resident, (page, code) = service.memory_info().rss / 1e6, wall.megabytes()
            sizes.append((resident, page))
            charts.append(wall.evaluate("charts"))
            print(
                f"{rig.time / 3600:.2f} h: service {resident:.1f} MB, page {page:.1f} MB "
                f"with {code:.1f} MB of compiled code, after {charts[-1]} charts"
            )
            wait_for(lambda: wall.evaluate(VERDICT) in ("valid", "invalid", "incomplete"))
    with open_run(tmp_path / "runs") as stored:
        results = Counter(each.verdict for each in stored.recordings())
        print(f"{len(stored.frame_span())} frames, {len(stored.alarms())} alarms, {results}")
    assert charts[-1] > charts[-2] > 0
    assert results["valid"]
    assert results["invalid"]
    for first, last in zip(sizes[0], sizes[-1], strict=True):
        assert last < 1.1 * first


def alarms_an_hour(cell, seed):
    """Each time that the horn sounds, with a director who acknowledges at once."""
    point, preload = cell.point("cruise"), BaselineRecorder(len(cell.channels))
    for frames in simulate_frames(Rig(cell, point, seed=seed, take=1), 600):
        preload.add(frames)
    monitor, count = Monitor(cell), 0
    monitor.apply(SelectPoint("cruise"))
    monitor.apply(SetBaseline(preload.finish("preload")))
    # No alarm can be raised while the first window fills, so that time does not count.
    for frames in simulate_frames(Rig(cell, point, seed=seed), 60 + SEED_HOURS * 3600):
        for event in monitor.apply(frames):
            if isinstance(event, Alarm) and event.step in ("raised", "recurred", "worsened"):
                count += 1
                monitor.apply(Acknowledge(event.id))
    print(f"Seed {seed}: {count} alarms in {SEED_HOURS:g} h")
    return count / SEED_HOURS


def test_a_healthy_cell_raises_at_most_six_alarms_an_hour():
    cell = reference_with(SIGNIFICANT)
    rates = [alarms_an_hour(cell, seed) for seed in range(20)]
    print(f"Alarms an hour: mean {sum(rates) / 20:.2f}, worst {max(rates):g}")
    assert sum(rates) / 20 <= 6
