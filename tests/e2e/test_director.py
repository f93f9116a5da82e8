"""A whole test from the page alone, with axe-core looking at each view and dialog on the way."""

import pytest
from playwright.sync_api import expect

from tests.e2e.stand import Stand
from tests.support.cells import CELL_TEXT, ROOT, TABLE_TEXT, reference_rows

AXE = ROOT / "node_modules" / "axe-core" / "axe.min.js"
SERIOUS = """async () => (await axe.run()).violations
    .filter(({impact}) => impact === "serious" || impact === "critical")
    .map(({id, nodes}) => `${id}: ${nodes[0].html} ${nodes[0].failureSummary}`)"""
NOISY = reference_rows("cruise-noisy-probe")


class Screen:
    def __init__(self, page):
        self.page = page

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).last.click()

    def visit(self, view):
        self.page.locator(f'nav a[href="#{view}"]').click()

    def submit(self, button, **fields):
        dialog = self.page.get_by_role("dialog")
        for label, text in fields.items():
            dialog.get_by_label(label.replace("_", " ")).fill(text)
        self.audit()
        dialog.get_by_role("button", name=button, exact=True).click()
        expect(dialog).to_have_count(0)

    def shows(self, selector, text):
        expect(self.page.locator(selector)).to_contain_text(text)

    def audit(self):
        assert self.page.evaluate(SERIOUS) == []


@pytest.fixture
def stand(start, tmp_path):
    with Stand(start, tmp_path, CELL_TEXT, TABLE_TEXT) as stand:
        yield stand


@pytest.fixture
def screen(page, stand):
    if not AXE.exists():
        pytest.skip("axe-core is not installed; `make lint` installs it")
    page.add_init_script(path=AXE)
    page.goto(stand.url)
    return Screen(page)


def test_from_preload_to_the_report(page, screen, stand):
    screen.press("Your name")
    screen.submit("Save", Name="李 Wei")
    expect(page.locator("#record")).to_be_disabled()
    expect(page.locator("#faults")).to_be_hidden()
    take_a_baseline(screen, stand)

    page.locator("#point").select_option("cruise")
    screen.submit("Go")
    for attempt in (1, 2):
        screen.press("Record 60 s")
        screen.shows("#progress", "0 of 60 s")
        stand.feed(NOISY)
        screen.shows("#last-recording", f"Attempt {attempt} invalid")
    screen.shows("#advice", "probe")
    screen.press("Widen limits…")
    page.get_by_label("New limit of PT0_3").fill("0.5")
    screen.submit("Widen", Agreed_by="Li Wei, the customer", Reason="A known resonance")
    screen.press("Keep last window")
    screen.shows("#last-recording", "Attempt 3 valid")

    screen.visit("points")
    screen.shows("#attempt", "PT0_3 α 0.1 → 0.5, agreed by Li Wei, the customer: A known resonance")
    expect(page.locator("#matrix .result")).to_have_text(
        ["1 · invalid", "2 · invalid", "3 · valid · amended"]
    )
    screen.press("Restore limits…")
    screen.submit("Restore", Reason="The probe goes instead")

    screen.visit("live")
    screen.press("Shelve")
    screen.submit("Shelve", Reason="Known")
    screen.shows("#alarm-list", "shelved to")
    screen.press("Exclude probe…")
    screen.shows("dialog", "The mean of dp_t0 would shift by")
    screen.submit("Exclude", Reason="A loose line")
    screen.shows("#notices", "Excluded: PT0_3")
    screen.press("Standby")
    expect(page.locator("#standby-notice")).to_be_visible()
    screen.press("Record 60 s")
    screen.press("Abort")
    screen.shows("#last-recording", "Aborted by 李 Wei")
    expect(page.locator("#standby-notice")).to_be_hidden()

    look_back(page, screen)
    audit_every_view(page, screen)


def take_a_baseline(screen, stand):
    screen.visit("baseline")
    screen.press("Capture")
    screen.shows("#draft", "Capturing: 0 of 300 s")
    stand.feed(reference_rows("preload"))
    screen.shows("#draft", "Capturing: 180 of 300 s")
    screen.press("Stop here")
    screen.shows("#draft", "No record is long enough")
    screen.audit()
    screen.press("Accept")
    screen.shows("#in-force", "李 Wei")


def look_back(page, screen):
    screen.visit("runs")
    page.locator("#timeline .result").first.click()
    screen.shows("#moment .lead", "PT0_3 has already scattered")
    page.locator("#timeline input").press("End")
    screen.shows("#moment .lead", "PT0_3 scatters")
    expect(page.locator("#moment path.js-line")).to_have_count(1)
    with page.expect_download() as download:
        screen.press("Download")
    assert '"cruise","result","SFC"' in download.value.path().read_text("utf-8")


def audit_every_view(page, screen):
    for word, theme in (("valid", "light"), ("有效", "dark")):
        expect(page.locator("#verdict")).to_have_text(word)
        page.emulate_media(color_scheme=theme)
        for view in ("live", "points", "baseline", "sources", "runs"):
            screen.visit(view)
            expect(page.locator(f"#view-{view} h2").first).to_be_visible()
            screen.audit()
        page.locator("#language").click()
