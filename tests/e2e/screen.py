"""The page, as a director works it, with axe-core looking on."""

import pytest
from playwright.sync_api import expect

from tests.support.cells import ROOT

VIEWS = ("live", "points", "baseline", "sources", "runs")
# However slow the machine, the feed is then never stale and the pointer has only just moved.
STOP_THE_CLOCK = """() => {
    const now = performance.now();
    performance.now = () => now;
    document.dispatchEvent(new Event("repaint"));
}"""

_AXE = ROOT / "node_modules" / "axe-core" / "axe.min.js"
_SERIOUS = """async () => (await axe.run({resultTypes: ["violations"]})).violations
    .filter(({impact}) => impact === "serious" || impact === "critical")
    .map(({id, nodes}) => `${id}: ${nodes[0].html} ${nodes[0].failureSummary}`)"""


class Screen:
    def __init__(self, page, url):
        if not _AXE.exists():
            pytest.skip("axe-core is not installed; `make lint` installs it")
        self.page = page
        page.add_init_script(path=_AXE)
        page.goto(url)

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).last.click()

    def visit(self, view):
        self.page.locator(f'nav a[href="#{view}"]').click()
        expect(self.page.locator(f"#view-{view} h2").first).to_be_visible()

    def submit(self, button, **fields):
        dialog = self.page.get_by_role("dialog")
        for label, text in fields.items():
            dialog.get_by_label(label.replace("_", " ")).fill(text)
        self.audit()
        dialog.get_by_role("button", name=button, exact=True).click()
        expect(dialog).to_have_count(0)

    def download(self, button):
        with self.page.expect_download() as download:
            self.press(button)
        return download.value

    def shows(self, selector, text):
        """A hidden element keeps its last text, which must not count."""
        expect(self.page.locator(selector).filter(visible=True)).to_contain_text(text)

    def audit(self):
        """What is stale or busy is dimmed on purpose, so it waits for that to pass."""
        self.page.evaluate(STOP_THE_CLOCK)
        expect(self.page.locator("[data-stale=true], [aria-busy=true]")).to_have_count(0)
        assert self.page.evaluate(_SERIOUS) == []
        self.page.evaluate("delete performance.now")
