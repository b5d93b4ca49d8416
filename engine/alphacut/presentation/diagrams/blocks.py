"""A block diagram, from a structure as it was written."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from alphacut.checking.names import Names
from alphacut.expressions.syntax import Node, parse
from alphacut.models.core.listings_and_drawings import BlockDrawing
from alphacut.presentation.diagrams.sheet import ABRIDGED, BOX_HEIGHT, BOX_WIDTH, PLAIN, Sheet, box_text

_CELL_WIDTH, _CELL_HEIGHT = BOX_WIDTH + 0.24, BOX_HEIGHT + 0.14
_RAIL = 0.1
_CAPTION_HEIGHT = 0.2
_ROW_GAP = 0.25
_ROW_WIDTH, _MOST_WIDTH, _MOST_HEIGHT = 8.0, 11.0, 11.0
# The depth of groups and the members of each that are drawn, from the fullest drawing to the barest.
_DETAILS = ((12, 30), (6, 12), (4, 6), (3, 4), (2, 4), (1, 12), (1, 4))
_SET_GATES = {"paths": ("parallel", "series"), "cuts": ("series", "parallel")}
_SERIES_GATES = ("series", "min")


@dataclass(frozen=True)
class _DrawnBlock:
    """A box, or a group of parts in a row or in a stack. A group's text is its caption."""

    text: str = ""
    children: tuple["_DrawnBlock", ...] = ()
    is_series: bool = False
    is_abridged: bool = False

    @property
    def width(self) -> float:
        if not self.children:
            return _CELL_WIDTH
        if self.is_series:
            return sum(child.width for child in self.children)
        return max(child.width for child in self.children) + 2 * _RAIL

    @property
    def height(self) -> float:
        if not self.children:
            return _CELL_HEIGHT
        if self.is_series:
            return max(child.height for child in self.children)
        # The caption is above, and as much room below keeps the stack centred on its wire.
        return sum(child.height for child in self.children) + 2 * _CAPTION_HEIGHT * bool(self.text)

    def boxes(self) -> Iterator["_DrawnBlock"]:
        if not self.children:
            yield self
        for child in self.children:
            yield from child.boxes()


class _BlockArranger:
    def __init__(self, drawing: BlockDrawing) -> None:
        self.members = drawing.members
        self.names = Names("member", self.members)
        self.drawing = drawing
        self.used: list[str] = []

    def _member(self, written: str) -> _DrawnBlock:
        name = self.names.find(written) or written
        self.used.append(name)
        if name not in self.members:
            return _DrawnBlock(box_text(name, "(a model)"))
        member = self.members[name]
        if member.units == 1:
            return _DrawnBlock(box_text(name))
        if member.units > 4 or not member.may_stack:
            return _DrawnBlock(box_text(name, member.caption))
        return _DrawnBlock(member.caption, (_DrawnBlock(box_text(name)),) * member.units)

    def _read(self, node: Node) -> _DrawnBlock:
        if node.kind != "call":
            return self._member(str(node.value))
        if node.value in _SET_GATES:
            outer, inner = _SET_GATES[node.value]
            return self._read(Node("call", outer, tuple(Node("call", inner, group.args) for group in node.args)))
        numbers = [f"{arg.value:g}" for arg in node.args if arg.kind == "number"]
        children = tuple(self._read(arg) for arg in node.args if arg.kind != "number")
        if len(children) == 1:
            return children[0]
        caption = " ".join([node.value, ", ".join(numbers)]).strip()
        if node.value == "k_of_n":
            caption = f"{numbers[0]} of {len(children):,}"
        elif node.value == "parallel":
            caption = ""
        return _DrawnBlock(caption, children, is_series=node.value in _SERIES_GATES)

    def root(self) -> _DrawnBlock:
        if self.drawing.structure is not None:
            return self._read(parse(self.drawing.structure, tags=True))
        return self._read(Node("call", self.drawing.default_gate, tuple(Node("name", name) for name in self.members)))


def _abridged(part: _DrawnBlock, depth: int, most: int) -> _DrawnBlock:
    if not part.children:
        return part
    if depth == 0:
        boxes = list(part.boxes())
        return _DrawnBlock(box_text(boxes[0].text.split("\n")[0], f"and {len(boxes) - 1:,} more"), is_abridged=True)
    kept = part.children if len(part.children) <= most else part.children[: most - 1]
    children = [_abridged(child, depth - 1, most) for child in kept]
    if len(kept) < len(part.children):
        children.append(_DrawnBlock(f"{len(part.children) - len(kept):,} more", is_abridged=True))
    return replace(part, children=tuple(children))


def _rows(root: _DrawnBlock) -> list[_DrawnBlock]:
    """A long series goes on in the next row."""
    if not root.is_series:
        return [root]
    rows: list[list[_DrawnBlock]] = [[]]
    for child in root.children:
        if rows[-1] and sum(part.width for part in rows[-1]) + child.width > _ROW_WIDTH:
            rows.append([])
        rows[-1].append(child)
    return [_DrawnBlock(children=tuple(row), is_series=True) for row in rows]


def _draw(sheet: Sheet, part: _DrawnBlock, left: float, right: float, y: float) -> None:
    """On the wire from (left, y) to (right, y)."""
    x = (left + right - part.width) / 2
    end = x + part.width
    if not part.children:
        sheet.line((left, y), (right, y))
        sheet.box((left + right) / 2, y, part.text, ABRIDGED if part.is_abridged else PLAIN)
    elif part.is_series:
        sheet.line((left, y), (x, y))
        sheet.line((end, y), (right, y))
        for child in part.children:
            _draw(sheet, child, x, x + child.width, y)
            x += child.width
    else:
        top = y - sum(child.height for child in part.children) / 2
        if part.text:
            sheet.text((x + end) / 2, top - _CAPTION_HEIGHT / 4, part.text, fontweight="bold")
        for child in part.children:
            own = top + child.height / 2
            sheet.line((left, y), (x + _RAIL, y), (x + _RAIL, own))
            sheet.line((right, y), (end - _RAIL, y), (end - _RAIL, own))
            _draw(sheet, child, x + _RAIL, end - _RAIL, own)
            top += child.height


def block_diagram(name: str, drawing: BlockDrawing) -> Any:
    reader = _BlockArranger(drawing)
    root = reader.root()
    for depth, most in _DETAILS:
        rows = _rows(_abridged(root, depth, most))
        width = max(row.width for row in rows)
        height = sum(row.height for row in rows) + _ROW_GAP * (len(rows) - 1)
        if width <= _MOST_WIDTH and height <= _MOST_HEIGHT:
            break
    notes = list(drawing.legend)
    if len(set(reader.used)) < len(reader.used):
        notes.append("A name that appears in several places is one member.")
    if any(box.is_abridged for row in rows for box in row.boxes()):
        notes.append(f"Dashed boxes stand for what is not drawn. There are {len(set(reader.used)):,} members in all.")
    notes += drawing.omissions

    sheet = Sheet(f"{name}: block diagram", width, height, notes)
    top = 0.0
    for row, following in zip(rows, [*rows[1:], None], strict=True):
        y = top + row.height / 2
        _draw(sheet, row, 0, row.width, y)
        top += row.height + _ROW_GAP
        if following:
            between = top - _ROW_GAP / 2
            sheet.line((row.width, y), (row.width, between), (0, between), (0, top + following.height / 2))
    return sheet.figure
