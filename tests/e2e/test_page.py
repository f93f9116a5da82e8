from playwright.sync_api import expect

from service.demo import free_ports
from tests.support.cells import write_cell
from tests.support.processes import run

NAMES = ["a/b", "推力 1", "<img src=x onerror=alert(1)>", "__proto__"]


def test_names_stay_text_and_the_page_greys_until_the_feed_is_back(page, start, tmp_path):
    web, source = free_ports(2)
    toml = f'[window]\nseconds = 10\n[sources.daq]\nurl = "tcp://127.0.0.1:{source}"'
    cell = write_cell(tmp_path, toml, "name,source,unit\n" + "".join(f"{n},daq,V\n" for n in NAMES))
    run("simulate", cell, "--scenario", "preload", "-o", tmp_path / "preload.csv")
    serve = ("serve", cell, "--port", web, "--baseline", "preload.csv")
    service = start(*serve)
    start("simulate", cell, "--scenario", "noisy-probe", "--speed", 5)
    page.goto(service.url)
    expect(page.locator("#channels .name")).to_have_text(NAMES)
    expect(page.locator("#alarm-list")).to_contain_text(f"{NAMES[2]} scatters")
    expect(page.locator("img")).to_have_count(0)
    page.locator("#search").fill("推力")
    page.locator("#channels .gauge").click()
    expect(page.locator("#trend-title")).to_have_text("推力 1")

    service.process.kill()
    expect(page.locator("#verdict")).to_have_text("no feed")
    expect(page.locator("#more-reasons")).to_contain_text("s old")
    expect(page.locator("#level1")).to_have_css("filter", "grayscale(1)")

    start(*serve)
    expect(page.locator("#verdict")).to_have_text("invalid")
    expect(page.locator("#level1")).to_have_css("filter", "none")
