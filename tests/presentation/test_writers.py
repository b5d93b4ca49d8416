"""Every writer shows every part of a document, and keeps text as text."""

import typing
from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st

from alphacut.presentation.document import (
    Bullets,
    Card,
    Chapter,
    Document,
    DocumentPart,
    Folded,
    Gallery,
    Glossary,
    Marked,
    Notice,
    Panel,
    Paragraph,
    ParagraphRole,
    Picture,
    Sketch,
    Subsection,
    TextTable,
    Verbatim,
    legend,
    note,
)
from alphacut.presentation.writers.cell import cell_html
from alphacut.presentation.writers.page import page_html
from alphacut.presentation.writers.text import text_of

MARKUP = "<i>R&D{0}\"'"


def page_body(document):
    page = page_html(document)
    return page[page.index("<body>") : page.index("</html>")]


def words(html):
    return " ".join(ElementTree.fromstring(html).itertext()).split()


def parts_saying(word):
    """One part of each kind, and how often it holds the word."""
    inner = [Paragraph(word)]
    return [
        (Paragraph([word, Marked(word, "command"), Marked(word, "strong"), Marked(word, "problem")]), 4),
        (TextTable([[word], [word]]), 2),
        (Bullets([word]), 1),
        (Glossary({word: word}), 2),
        (Verbatim(word), 1),
        (Picture(b"<svg/>", word, width=100), 0),
        (Sketch("<svg/>"), 0),
        (Card(word, word, word, Glossary({word: word}), word), 6),
        *((kind(word, inner), 2) for kind in (Chapter, Subsection, Panel, Notice, Folded)),
        (Gallery("figures", inner), 1),
    ]


def test_each_kind_of_part_is_tried():
    assert {type(part) for part, _ in parts_saying("")} == set(typing.get_args(DocumentPart))


@pytest.mark.parametrize(("part", "count"), parts_saying(MARKUP))
def test_no_writer_drops_text_or_reads_it_as_markup(part, count):
    document = Document(MARKUP, [part], footer=MARKUP)
    assert text_of(document).count(MARKUP) == count + 2
    for html in (cell_html(document), page_body(document)):
        root = ElementTree.fromstring(html)
        assert "".join(root.itertext()).count(MARKUP) == count + 2
        assert root.find(".//i") is None
    assert "<i>" not in page_html(document)


@given(st.text("ab<&\n ", max_size=200), st.sampled_from(ParagraphRole))
def test_any_text_keeps_its_words(text, role):
    document = Document("", [Paragraph(text, role)])
    assert text_of(document).split() == words(cell_html(document)) == words(page_body(document)) == text.split()


def test_the_layout_on_a_terminal():
    table = TextTable([["name", "range"], ["a", "[1, 2]"], ["longer", ""]])
    parts = [
        Notice("Left out", [Bullets(["a column"])]),
        Panel("targets", [Paragraph("demand"), Paragraph("case 0", ParagraphRole.DETAIL)]),
        Subsection("result", [table, note("x" * 104, " see ", Marked("export", "command")), legend("one\ntwo")]),
    ]
    assert text_of(Document("title\x1b", parts)).split("\n") == [
        "title\\x1b",
        *("", "Left out:", "  a column"),
        *("", "targets", "  demand", "    case 0"),
        *("", "result", "  name    range", "  a       [1, 2]", "  longer"),
        *(f"  {'x' * 104} see", "    `export`", "one", "two"),
    ]


def test_a_notebook_takes_tables_and_headings_from_the_document_and_not_from_how_the_text_looks():
    rows = [["two  spaces"], [""], ["x"]]
    parts = [Subsection("heading", [TextTable(rows), Paragraph("word"), note("a  b"), note("1  2")])]
    root = ElementTree.fromstring(cell_html(Document("title", parts)))
    (table,) = root.iter("table")
    assert [[cell.text or "" for cell in row] for row in table.iter("tr")] == rows
    assert [line.text for line in root.iter("strong")] == ["title", "heading"]


def test_a_page_marks_only_the_cells_that_are_problems():
    table = TextTable([["state", "fuzzy number"], ["no", "no"]], problems={(1, 1)})
    cells = ElementTree.fromstring(page_body(Document("", [table]))).iter("td")
    assert ["problem" in cell.get("class") for cell in cells] == [False, True]
