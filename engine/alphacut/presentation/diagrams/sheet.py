"""What the diagrams are drawn on. Lengths are in inches, and y grows downwards."""

import textwrap
from collections.abc import Sequence
from typing import Any

from alphacut.errors import optional_module
from alphacut.presentation.canvas import COLOURS, canvas, literal

INK = "#333333"
BOX_WIDTH, BOX_HEIGHT = 1.15, 0.44
PLAIN = {"facecolor": "#e8f2f9", "edgecolor": COLOURS[0]}
FAILED = {"facecolor": "#fdeee3", "edgecolor": COLOURS[1]}
ABRIDGED = {"facecolor": "white", "edgecolor": "#777777", "linestyle": "--"}
_LETTERS_A_LINE = 16
_LEAST_WIDTH = 4.6
_MARGIN = 0.1
_TITLE_HEIGHT = 0.35
_NOTE_HEIGHT = 0.17
_NOTE_LETTERS_AN_INCH = 15


def box_text(name: str, below: str = "") -> str:
    """At most two lines. A long name loses its middle, since tags often differ only at their ends."""
    room = _LETTERS_A_LINE if below else 2 * _LETTERS_A_LINE
    if len(name) > room:
        name = name[: room // 2] + "…" + name[1 - room // 2 :]
    lines = textwrap.wrap(name, _LETTERS_A_LINE)
    if len(lines) > 2:
        lines = [name[:_LETTERS_A_LINE], name[_LETTERS_A_LINE:]]
    return "\n".join(filter(None, [*lines, below]))


class Sheet:
    """A figure around a drawing of this width and height, with notes below it."""

    def __init__(self, title: str, width: float, height: float, notes: Sequence[str]) -> None:
        self.patches = optional_module("matplotlib.patches", "report")
        self.figure, self.axes = canvas(title, "", "")
        whole_width = max(width, _LEAST_WIDTH) + 2 * _MARGIN
        lines = textwrap.wrap(" ".join(notes), int(whole_width * _NOTE_LETTERS_AN_INCH), break_on_hyphens=False)
        whole_height = height + _NOTE_HEIGHT * len(lines) + 3 * _MARGIN
        self.figure.set_layout_engine("none")
        self.figure.set_size_inches(whole_width + 2 * _MARGIN, whole_height + _TITLE_HEIGHT)
        side = _MARGIN / (whole_width + 2 * _MARGIN)
        self.axes.set_position([side, 0, 1 - 2 * side, whole_height / (whole_height + _TITLE_HEIGHT)])
        left = (width - whole_width) / 2
        self.axes.set(xlim=(left, left + whole_width), ylim=(whole_height - _MARGIN, -_MARGIN))
        self.axes.set_axis_off()
        if lines:
            self.text(left, height + _MARGIN, "\n".join(lines), ha="left", va="top", color="#55606e")

    def text(self, x: float, y: float, words: str, **style: Any) -> None:
        self.axes.text(x, y, literal(words), **{"ha": "center", "va": "center", "fontsize": 8} | style)

    def line(self, *points: tuple[float, float]) -> None:
        self.axes.plot(*zip(*points, strict=True), color=INK, linewidth=1, zorder=1)

    def box(self, x: float, y: float, words: str, style: dict[str, str], rounding: float = 0.02) -> Any:
        """Around the point (x, y). Returns the patch."""
        corner = (x - BOX_WIDTH / 2, y - BOX_HEIGHT / 2)
        shape = f"round,pad=0,rounding_size={rounding}"
        patch = self.patches.FancyBboxPatch(corner, BOX_WIDTH, BOX_HEIGHT, boxstyle=shape, zorder=2, **style)
        self.text(x, y, words)
        return self.axes.add_patch(patch)
