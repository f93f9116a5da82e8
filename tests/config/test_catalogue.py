import copy
import json
import re
from string import Formatter

import pytest

from config.catalogue import Phrase, entries, join
from config.catalogue.encoding import from_stored, to_json, to_stored
from tests.support.cells import ROOT

TOPICS = sorted(path.stem for path in (ROOT / "config" / "catalogue").glob("*.toml"))
SILENT = Phrase({"en": "Silent.", "zh": "无数据。"})


@pytest.mark.parametrize("topic", TOPICS)
def test_both_languages_of_an_entry_take_the_same_fields(topic):
    for name, texts in entries(topic).items():
        english, chinese = (
            {field for _, field, _, _ in Formatter().parse(text) if field}
            for text in texts.values()
        )
        assert english == chinese, name


def test_every_key_that_the_source_spells_out_is_in_the_catalogue():
    for package in ("acquisition", "config", "dashboard", "monitors", "service"):
        for path in (ROOT / package).rglob("*.py"):
            for topic, name in re.findall(r'\bsay\(\s*"(\w+)\.(\w+)"', path.read_text("utf-8")):
                assert name in entries(topic), path


def test_a_stored_record_can_be_read_in_either_language():
    record = from_stored(to_stored({"message": join([SILENT, "{x}"]), "en": "a channel"}))
    assert json.loads(to_json(record)) == {"message": "Silent., {x}", "en": "a channel"}
    assert json.loads(to_json(copy.deepcopy(record), "zh"))["message"] == "无数据。、{x}"


def test_the_page_has_every_label_that_it_spells_out():
    page = ROOT / "dashboard" / "page"
    text = "".join(path.read_text("utf-8") for path in [page / "index.html", *page.rglob("*.js")])
    keys = set(re.findall(r'(?:\bt\(|data-text=|data-label=)"(\w+)"', text))
    assert len(keys) > 100
    assert keys <= entries("page").keys()
