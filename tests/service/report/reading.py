"""Finding things in a document, as its reader would."""

from service.report.document import Facts, Finding, Table, spans_of, text_of


def section(document, title):
    (found,) = (each.blocks for each in document.sections if each.title == title)
    return found


def tables(blocks):
    """Each as rows of text."""
    return [
        [[text_of(span.entry, "en") for span in spans_of(row)] for row in table.rows]
        for table in blocks
        if isinstance(table, Table)
    ]


def facts(blocks):
    return [dict(each.pairs) for each in blocks if isinstance(each, Facts)]


def findings(blocks):
    return [(each.mark.tone, each.text) for each in blocks if isinstance(each, Finding)]
