"""A document as text for a terminal."""

import textwrap
from collections.abc import Iterator, Sequence
from typing import NamedTuple, assert_never

from alphacut.errors import printable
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
    Prose,
    Sketch,
    Subsection,
    TextTable,
    Verbatim,
    pieces_of,
)

_WIDTH = 110
_INDENT = "  "
_INDENTED = (ParagraphRole.DETAIL, ParagraphRole.NOTE, ParagraphRole.PROBLEM)
_WRAPPED = (ParagraphRole.LEAD, ParagraphRole.NOTE, ParagraphRole.PROBLEM)


class HeadingLine(NamedTuple):
    text: str


# A line of text, or what a notebook can show better than text can.
LaidOut = str | HeadingLine | TextTable | Picture | Sketch


def _plain(prose: Prose) -> str:
    texts = []
    for piece in pieces_of(prose):
        if isinstance(piece, Marked):
            texts.append(f"`{piece.text}`" if piece.mark == "command" else piece.text)
        else:
            texts.append(piece)
    return "".join(texts)


def _wrapped(text: str, indent: str) -> list[str]:
    """Lines break only at spaces, so that no number does."""
    return textwrap.wrap(
        text,
        _WIDTH,
        initial_indent=indent,
        subsequent_indent=indent + _INDENT,
        break_on_hyphens=False,
        break_long_words=False,
    )


def _paragraph_lines(paragraph: Paragraph, indent: str) -> list[str]:
    if paragraph.role in _INDENTED:
        indent += _INDENT
    text = _plain(paragraph.text)
    if paragraph.role in _WRAPPED:
        return _wrapped(text, indent)
    return [indent + text]


def _card_as_panel(card: Card) -> Panel:
    value = f"{card.label}: {card.value}" if card.label else card.value
    return Panel(_plain(card.title), [Paragraph(value), card.facts, Paragraph(card.source)])


def _laid_out(parts: Sequence[DocumentPart], indent: str) -> Iterator[LaidOut]:
    for part in parts:
        match part:
            case Paragraph():
                yield from _paragraph_lines(part, indent)
            case TextTable() | Picture() | Sketch():
                yield part
            case Bullets():
                for item in part.items:
                    yield from _wrapped(item, indent + _INDENT)
            case Glossary():
                for term, meaning in part.meanings.items():
                    yield from _wrapped(f"{term}: {meaning}", indent)
            case Verbatim():
                yield part.text
            case Card():
                yield from _laid_out([_card_as_panel(part)], indent)
            case Chapter() | Subsection() | Folded():
                yield ""
                if part.heading:
                    yield HeadingLine(part.heading)
                yield from _laid_out(part.parts, indent)
            case Panel():
                yield from ("", HeadingLine(part.heading))
                yield from _laid_out(part.parts, indent + _INDENT)
            case Notice():
                yield from ("", f"{part.heading}:")
                yield from _laid_out(part.parts, indent)
            case Gallery():
                yield from _laid_out(part.parts, indent)
            case _:
                assert_never(part)


def laid_out(document: Document) -> Iterator[LaidOut]:
    """The document from top to bottom, with its paragraphs indented and wrapped."""
    yield HeadingLine(document.title)
    yield from _laid_out(document.parts, "")
    if document.footer:
        yield from ("", document.footer)


def _aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    """The rows as lines, with each column padded to its widest cell."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = []
    for row in rows:
        cells = [cell.ljust(width) for cell, width in zip(row, widths, strict=True)]
        line = _INDENT + "  ".join(cells)
        lines.append(line.rstrip())
    return lines


def text_of(document: Document) -> str:
    """Pictures and sketches are left out."""
    lines = []
    for item in laid_out(document):
        if isinstance(item, str):
            lines.append(item)
        elif isinstance(item, HeadingLine):
            lines.append(item.text)
        elif isinstance(item, TextTable):
            lines += _aligned(item.rows)
    return printable("\n".join(lines))
