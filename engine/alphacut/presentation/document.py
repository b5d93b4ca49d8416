"""A document of headings, tables, figures and notes. It says what is shown, and a writer says how.

Every string in it is plain text, which may be a user's: the writers escape it. Only a `Sketch` holds markup.
"""

import enum
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Marked:
    """Words that stand out from their sentence."""

    text: str
    mark: Literal["command", "strong", "problem"]


Prose = str | Sequence[str | Marked]


def pieces_of(prose: Prose) -> Sequence[str | Marked]:
    return [prose] if isinstance(prose, str) else prose


class ParagraphRole(enum.Enum):
    """What a paragraph is for."""

    PLAIN = enum.auto()
    LEAD = enum.auto()  # a main finding
    DETAIL = enum.auto()  # belongs to the paragraph before
    NOTE = enum.auto()  # about the table above
    PROBLEM = enum.auto()  # a note that the reader must not miss
    LEGEND = enum.auto()  # explains words and columns, and keeps its own line breaks


@dataclass(frozen=True)
class Paragraph:
    text: Prose
    role: ParagraphRole = ParagraphRole.PLAIN


def note(*pieces: str | Marked) -> Paragraph:
    return Paragraph(pieces, ParagraphRole.NOTE)


def legend(text: str) -> Paragraph:
    return Paragraph(text, ParagraphRole.LEGEND)


@dataclass(frozen=True)
class TextTable:
    rows: Sequence[Sequence[str]]  # the header first
    problems: Collection[tuple[int, int]] = ()  # the row and the column of each cell that the reader must not miss


@dataclass(frozen=True)
class Bullets:
    items: Sequence[str]


@dataclass(frozen=True)
class Glossary:
    meanings: Mapping[str, str]  # by term


@dataclass(frozen=True)
class Verbatim:
    text: str


@dataclass(frozen=True)
class Picture:
    """A plot or a diagram."""

    svg: bytes
    description: str
    width: int | None = None  # in pixels, if it is not to fill its place


@dataclass(frozen=True)
class Sketch:
    """An SVG element that takes the colours of the text around it. It is not escaped, so it holds no user's text."""

    svg: str


@dataclass(frozen=True)
class Card:
    """One value in large type."""

    title: Prose
    label: str  # says what the value is, and may be empty
    value: str
    facts: Glossary
    source: Prose


@dataclass(frozen=True)
class HeadedParts:
    """Parts under a heading. Each subclass is one way to set them apart."""

    heading: str
    parts: Sequence["DocumentPart"]


class Chapter(HeadedParts):
    """One of a long document's main divisions."""


class Subsection(HeadedParts):
    """Parts that belong together. Their heading may be empty."""


class Panel(HeadedParts):
    """Parts in a box."""


class Notice(HeadedParts):
    """Parts in a box that warns."""


class Folded(HeadedParts):
    """Parts that a page shows only when the reader asks."""


@dataclass(frozen=True)
class Gallery:
    """Parts that stand side by side where there is room."""

    of: Literal["cards", "figures", "diagrams"]
    parts: Sequence["DocumentPart"]


DocumentPart = (
    Paragraph
    | TextTable
    | Bullets
    | Glossary
    | Verbatim
    | Picture
    | Sketch
    | Card
    | Chapter
    | Subsection
    | Panel
    | Notice
    | Folded
    | Gallery
)


@dataclass(frozen=True)
class Document:
    title: str
    parts: Sequence[DocumentPart]
    footer: str = ""
