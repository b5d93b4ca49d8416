"""A document as one HTML page, which has no scripts and fetches nothing."""

import base64
import re
from collections.abc import Sequence
from html import escape
from importlib import resources
from typing import assert_never

from alphacut.presentation.document import (
    Bullets,
    Card,
    Chapter,
    Document,
    DocumentPart,
    Folded,
    Gallery,
    Glossary,
    HeadedParts,
    Marked,
    Notice,
    Panel,
    Paragraph,
    ParagraphRole,
    Picture,
    Prose,
    Sketch,
    Subsection,
    TextTable,
    Verbatim,
    pieces_of,
)

# A browser may break a line at the sign of a number or of its exponent, and within "SIL 2" or "± 30%".
_UNBROKEN = re.compile(r"(-?\d[\d.]*e[-+]\d+|(?<!\w)-\d[\d.]*|SIL \d|± [\d.]+%)")
_LEAST_SCALE = 0.52  # of a picture with a width of its own; on a narrower screen it scrolls
_MARKS = {"command": ("code", ""), "strong": ("b", ""), "problem": ("span", "problem")}
_PARAGRAPH_CLASSES = {
    ParagraphRole.PLAIN: "",
    ParagraphRole.LEAD: "lead",
    ParagraphRole.DETAIL: "detail",
    ParagraphRole.NOTE: "note",
    ParagraphRole.PROBLEM: "problem",
    ParagraphRole.LEGEND: "note",
}
_PAGE = """\
<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<title>{title}: reliability report</title>
<style>
{style}</style>
</head>
<body>
<header><h1>{title}</h1></header>
<main>
{main}
</main>
<footer>{footer}</footer>
</body>
</html>
"""


def _element(tag: str, content: str, classes: str = "") -> str:
    """`content` is HTML already."""
    attribute = f' class="{classes}"' if classes else ""
    return f"<{tag}{attribute}>{content}</{tag}>"


def _with_whole_numbers(text: str) -> str:
    """Escaped text, in which no number can break across lines."""
    pieces = [escape(piece) for piece in _UNBROKEN.split(text)]
    pieces[1::2] = [_element("span", number, "whole") for number in pieces[1::2]]
    return "".join(pieces)


def _prose_html(prose: Prose) -> str:
    pieces = []
    for piece in pieces_of(prose):
        if isinstance(piece, Marked):
            tag, classes = _MARKS[piece.mark]
            pieces.append(_element(tag, _with_whole_numbers(piece.text), classes))
        else:
            pieces.append(_with_whole_numbers(piece))
    return "".join(pieces)


def _data_cell_html(text: str, is_problem: bool) -> str:
    classes = []
    if is_problem:
        classes.append("problem")
    if " " not in text:
        classes.append("whole")
    return _element("td", _prose_html(text), " ".join(classes))


def _table_html(table: TextTable) -> str:
    headers = [_element("th", escape(header).replace(" = ", "\u00a0=\u00a0")) for header in table.rows[0]]
    lines = []
    for row, texts in enumerate(table.rows[1:], 1):
        cells = [_data_cell_html(text, (row, column) in table.problems) for column, text in enumerate(texts)]
        lines.append(_element("tr", "".join(cells)))
    head = _element("thead", _element("tr", "".join(headers)))
    body = _element("tbody", "\n".join(lines))
    return _element("div", _element("table", f"{head}\n{body}"), "scroll")


def picture_html(picture: Picture) -> str:
    """As an image rather than inline SVG, so that nothing in it can act on the page."""
    data = base64.b64encode(picture.svg).decode()
    image = f'<img src="data:image/svg+xml;base64,{data}" alt="{escape(picture.description)}"/>'
    if picture.width is None:
        return image
    style = f"width: {picture.width}px; max-width: 100%; min-width: {int(picture.width * _LEAST_SCALE)}px"
    return _element("div", f'<div style="{style}">{image}</div>', "scroll")


def _glossary_html(glossary: Glossary) -> str:
    entries = []
    for term, meaning in glossary.meanings.items():
        entries += [_element("dt", escape(term)), _element("dd", _prose_html(meaning))]
    return _element("dl", "".join(entries))


def _card_html(card: Card) -> str:
    lines = [_prose_html(card.title)]
    if card.label:
        lines.append(_element("small", escape(card.label), "label"))
    lines.append(_element("strong", _prose_html(card.value)))
    if card.facts.meanings:
        lines.append(_glossary_html(card.facts))
    lines.append(_element("small", _prose_html(card.source)))
    return _element("div", "\n".join(lines), "card")


def _under_heading(tag: str, part: HeadedParts) -> str:
    if not part.heading:
        return _parts_html(part.parts)
    return f"{_element(tag, escape(part.heading))}\n{_parts_html(part.parts)}"


def _part_html(part: DocumentPart) -> str:
    match part:
        case Paragraph():
            html = _element("p", _prose_html(part.text), _PARAGRAPH_CLASSES[part.role])
        case TextTable():
            html = _table_html(part)
        case Bullets():
            html = _element("ul", "".join(_element("li", _prose_html(item)) for item in part.items))
        case Glossary():
            html = _glossary_html(part)
        case Verbatim():
            html = _element("pre", escape(part.text))
        case Picture():
            html = picture_html(part)
        case Sketch():
            html = part.svg
        case Card():
            html = _card_html(part)
        case Chapter():
            html = _under_heading("h2", part)
        case Subsection():
            html = _element("div", _under_heading("h3", part))
        case Panel():
            html = _element("div", _under_heading("b", part), "card panel")
        case Notice():
            html = _element("div", _under_heading("b", part), "warnings")
        case Folded():
            html = _element("details", _under_heading("summary", part))
        case Gallery():
            html = _element("div", _parts_html(part.parts), part.of)
        case _:
            assert_never(part)
    return html


def _parts_html(parts: Sequence[DocumentPart]) -> str:
    return "\n".join(_part_html(part) for part in parts)


def page_html(document: Document) -> str:
    style = resources.files("alphacut.presentation.writers").joinpath("page.css").read_text("utf-8")
    main = _parts_html(document.parts)
    return _PAGE.format(title=escape(document.title), style=style, main=main, footer=_prose_html(document.footer))
