"""A fault tree, with its top event at the left. A large one is drawn as far from the top as there is room."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from alphacut.checking.names import Names
from alphacut.expressions.syntax import Node, parse
from alphacut.models.core.listings_and_drawings import TreeDrawing
from alphacut.presentation.diagrams.sheet import ABRIDGED, BOX_HEIGHT, BOX_WIDTH, FAILED, PLAIN, Sheet, box_text

_COLUMN, _ROW = BOX_WIDTH + 0.35, BOX_HEIGHT + 0.08
_MOST_ROWS = 22
_MOST_DEPTH = 5
_MOST_INPUTS = 10


@dataclass
class _TreeBox:
    text: str
    depth: int
    style: dict[str, str]
    children: list["_TreeBox"] = field(default_factory=list)

    def all(self) -> Iterator["_TreeBox"]:
        yield self
        for child in self.children:
            yield from child.all()


def _names_in(node: Node) -> Iterator[str]:
    if node.kind == "name":
        yield node.value
    for arg in node.args:
        yield from _names_in(arg)


def _gate_word(node: Node) -> str:
    if node.kind != "call":
        return "SAME AS"
    numbers = [f"{arg.value:g}" for arg in node.args if arg.kind == "number"]
    if numbers:
        least = "≥ " if node.value == "atleast" else ""
        return f"{least}{' to '.join(numbers)} of {len(node.args) - len(numbers):,}"
    return str(node.value).upper()


def _boxes(drawing: TreeDrawing) -> _TreeBox:
    """Gates are opened level by level, and each only once."""
    formulas = {name: parse(text, tags=True) for name, text in drawing.gates.items()}
    names = Names("gate or event", [*formulas, *drawing.events])
    used = {names.find(name) for formula in formulas.values() for name in _names_in(formula)}
    top = drawing.top or next(name for name in formulas if name not in used)
    root = _TreeBox("", 0, ABRIDGED)
    waiting = deque([(root, Node("name", top))])
    opened = set()
    rows = 1
    while waiting:
        box, node = waiting.popleft()
        name = ""
        if node.kind == "name":
            name = names.find(node.value) or node.value
            if name not in formulas:
                box.text, box.style = box_text(name), FAILED
                continue
            node = formulas[name]
        box.text = box_text(name, _gate_word(node))
        inputs = [arg for arg in node.args if arg.kind != "number"] or [node]
        shown = inputs if len(inputs) <= _MOST_INPUTS else inputs[: _MOST_INPUTS - 1]
        more_rows = min(len(inputs), _MOST_INPUTS) - 1
        if (name and name in opened) or box.depth == _MOST_DEPTH or rows + more_rows > _MOST_ROWS:
            continue
        opened.add(name)
        rows += more_rows
        box.style = PLAIN
        box.children = [_TreeBox("", box.depth + 1, ABRIDGED) for _ in shown]
        waiting.extend(zip(box.children, shown, strict=True))
        if len(shown) < len(inputs):
            box.children.append(_TreeBox(f"{len(inputs) - len(shown):,} more", box.depth + 1, ABRIDGED))
    return root


def _draw(sheet: Sheet, box: _TreeBox, free_rows: Iterator[int]) -> float:
    """Returns the box's y."""
    x = box.depth * _COLUMN + BOX_WIDTH / 2
    heights = [_draw(sheet, child, free_rows) for child in box.children]
    y = (heights[0] + heights[-1]) / 2 if heights else (next(free_rows) + 0.5) * _ROW
    for own in heights:
        sheet.line((x, y), (x + _COLUMN / 2, y), (x + _COLUMN / 2, own), (x + _COLUMN, own))
    sheet.box(x, y, box.text, box.style, rounding=BOX_HEIGHT / 2 if box.style is FAILED else 0.02)
    return y


def fault_tree(name: str, drawing: TreeDrawing) -> Any:
    root = _boxes(drawing)
    boxes = list(root.all())
    rows = sum(not box.children for box in boxes)
    notes = ["The top event is at the left. Square boxes are gates, and round ones are events."]
    if any(box.style is ABRIDGED for box in boxes):
        notes.append("A dashed box is opened elsewhere or not at all.")
        notes.append(f"There are {len(drawing.gates):,} named gates and {len(drawing.events):,} events in all.")
    notes += drawing.omissions
    width = max(box.depth for box in boxes) * _COLUMN + BOX_WIDTH
    sheet = Sheet(f"{name}: fault tree", width, rows * _ROW, notes)
    _draw(sheet, root, iter(range(rows)))
    return sheet.figure
