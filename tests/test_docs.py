"""The docs against the product: links lead somewhere, and no command or route is left out."""

import re

import pytest
from typer.main import get_command

from service.cli.main import app
from tests.support.bench import Bench
from tests.support.cells import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text("utf-8"))
    return {re.sub(r"[^\w\- ]", "", each.lower()).replace(" ", "-") for each in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_every_page_that_the_code_names_exists():
    sources = [*ROOT.glob("[a-z]*/**/*.py"), *ROOT.glob("config/**/*.toml")]
    named = {
        page for each in sources for page in re.findall(r"docs/[\w-]+\.md", each.read_text("utf-8"))
    }
    assert "docs/method.md" in named
    assert [page for page in named if not (ROOT / page).exists()] == []


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text("utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []


def test_every_command_is_listed():
    listed = (ROOT / "docs" / "commands.md").read_text("utf-8")
    assert [name for name in get_command(app).commands if f"`{name}`" not in listed] == []


def test_every_route_is_documented(reference, tmp_path):
    text = "".join(page.read_text("utf-8") for page in PAGES).replace("/api/v1", "")
    with Bench(reference, tmp_path) as bench, bench.client() as client:
        paths = client.get("/openapi.json").json()["paths"]
    routes = [
        f"{method.upper()} {path.removeprefix('/api/v1')}"
        for path, methods in paths.items()
        for method in methods
    ]
    assert len(routes) > 30
    assert [route for route in routes if f"`{route}`" not in text] == []
