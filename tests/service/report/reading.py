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


def ragged_tables(document):
    """The heads of those in which a row is wider or narrower than they are."""
    blocks = (block for each in document.sections for block in each.blocks)
    return [
        table.columns
        for table in blocks
        if isinstance(table, Table)
        for row in (*table.rows, table.groups or table.columns)
        if sum(span.columns for span in spans_of(row)) != len(table.columns)
    ]


def facts(blocks):
    return [dict(each.pairs) for each in blocks if isinstance(each, Facts)]


def findings(blocks):
    return [(each.mark.tone, each.text) for each in blocks if isinstance(each, Finding)]
