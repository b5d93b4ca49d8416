"""A document as HTML for a notebook's cell: laid out as on a terminal, with real tables and figures.

A notebook may strip a style sheet, so each element carries its own style.
"""

from collections.abc import Sequence
from html import escape

from alphacut.errors import printable
from alphacut.presentation.document import Document, Picture, Sketch, TextTable
from alphacut.presentation.writers.page import picture_html
from alphacut.presentation.writers.text import HeadingLine, LaidOut, laid_out

# Jupyter would read $...$ in a user's name as mathematics.
_NO_MATHS = "tex2jax_ignore mathjax_ignore"
_CELL_STYLE = "text-align:left;white-space:nowrap;padding:0.25em 0.8em"


def _escaped(text: str) -> str:
    return escape(printable(text))


def _row_html(cells: Sequence[str], tag: str) -> str:
    return "<tr>" + "".join(f'<{tag} style="{_CELL_STYLE}">{_escaped(cell)}</{tag}>' for cell in cells) + "</tr>"


def _table_html(rows: Sequence[Sequence[str]]) -> str:
    head = _row_html(rows[0], "th")
    body = "".join(_row_html(row, "td") for row in rows[1:])
    table = f'<table style="margin:0.3em 0"><thead>{head}</thead><tbody>{body}</tbody></table>'
    return f'<div style="overflow-x:auto">{table}</div>'


def _line_html(content: str) -> str:
    if not content:
        return '<div style="height:0.8em"></div>'
    return f'<div style="white-space:pre-wrap">{content}</div>'


def _item_html(item: LaidOut) -> str:
    match item:
        case str():
            return _line_html(_escaped(item))
        case HeadingLine():
            return _line_html(f"<strong>{_escaped(item.text)}</strong>")
        case TextTable():
            return _table_html(item.rows)
        case Picture():
            return picture_html(item)
        case Sketch():
            return item.svg


def cell_html(document: Document) -> str:
    content = "".join(_item_html(item) for item in laid_out(document))
    return f'<div class="{_NO_MATHS}">{content}</div>'
