"""A document as one HTML file that loads nothing, runs nothing, and prints on A4."""

from functools import partial
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from config.catalogue import Language, say
from service.report import document as model
from service.report.svg import PAGE_WIDTH, draw

_TAGS: dict[Language, str] = {"en": "en", "zh": "zh-Hans"}
_GUTTER = 14  # px between charts, as in the style sheet


def to_html(document: model.Document, language: Language) -> str:
    words = partial(model.text_of, language=language)

    def chart(drawn: model.Chart, columns: int) -> Markup:
        return draw(drawn, (PAGE_WIDTH + _GUTTER) // columns - _GUTTER, words)

    pages = words(say("document.page", page="{page}", pages="{pages}"))
    templates = Environment(
        loader=FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters |= {"words": words, "kind": lambda block: type(block).__name__}
    return templates.get_template("document.html.jinja").render(
        document=document,
        language=_TAGS[language],
        footer=_css_string(words(document.footer)),
        page_number=Markup('"{}"').format(
            Markup(pages).format(  # noqa: S704 - the catalogue's own text
                page=Markup('" counter(page) "'), pages=Markup('" counter(pages) "')
            )
        ),
        chart=chart,
        say=say,
        model=model,
    )


def _css_string(text: str) -> Markup:
    return Markup('"{}"').format("".join(c if c.isalnum() else f"\\{ord(c):06x} " for c in text))
