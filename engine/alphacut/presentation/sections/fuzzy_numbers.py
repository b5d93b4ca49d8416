"""A fuzzy number as a table of cuts, and a sketch that needs no plotting library."""

import math

import numpy as np

from alphacut.fuzzy.neutrosophic import FAMILIES, NeutrosophicNumber
from alphacut.fuzzy.numbers import FuzzyNumber
from alphacut.presentation.document import Document, Sketch, TextTable
from alphacut.presentation.wording.digits import digits_for, interval_text, number_text

_SKETCHED_LEVELS = 101
_LEFT, _RIGHT, _TOP, _BOTTOM = 30, 290, 10, 90  # the plot's edges, in pixels
_COLOUR = "#0072b2"
_LEVELS = (0.0, 0.25, 0.5, 0.75, 1.0)


def _label(x: float, y: float, anchor: str, text: str) -> str:
    return f'<text x="{x}" y="{y}" text-anchor="{anchor}" font-size="11" fill="currentColor">{text}</text>'


def _membership_svg(number: FuzzyNumber) -> str:
    """The membership function over the support. Nothing for a support that is a point, or is not finite."""
    least, greatest = number.support
    if not 0 < greatest - least < np.inf:
        return ""
    levels = np.linspace(0, 1, _SKETCHED_LEVELS)
    lower, upper = number.cut(levels)
    # Up the left side, then down the right.
    shares = (np.concatenate([lower, upper[::-1]]) - least) / (greatest - least)
    xs = _LEFT + (_RIGHT - _LEFT) * shares
    ys = _BOTTOM + (_TOP - _BOTTOM) * np.concatenate([levels, levels[::-1]])
    points = " ".join(f"{x:.1f},{y:.1f}" for x, y in zip(xs, ys, strict=True))
    digits = digits_for(number.support)
    parts = [
        f'<polygon points="{points}" fill="{_COLOUR}" fill-opacity="0.2" stroke="{_COLOUR}" stroke-width="1.5"/>',
        _label(_LEFT - 8, _TOP + 4, "end", "1"),
        _label(_LEFT - 8, (_TOP + _BOTTOM) / 2 + 4, "end", "α"),
        _label(_LEFT - 8, _BOTTOM + 4, "end", "0"),
        _label(_LEFT, _BOTTOM + 16, "start", number_text(least, digits)),
        _label(_RIGHT, _BOTTOM + 16, "end", number_text(greatest, digits)),
    ]
    size = f'width="{_RIGHT + 10}" height="{_BOTTOM + 22}"'
    return f'<svg {size} role="img" aria-label="membership function">{"".join(parts)}</svg>'


def _cut_text(cut: tuple[float, float], digits: int) -> str:
    lower, upper = cut
    if math.isnan(lower):
        return "empty"
    if lower == upper:
        return number_text(lower, digits)
    return interval_text(cut, digits)


def number_document(number: FuzzyNumber) -> Document:
    digits = digits_for(number.corners)
    names = {0.0: "0 (support)", 1.0: "1 (core)"}
    rows = [[names.get(level, f"{level:g}"), _cut_text(number.cut(level), digits)] for level in _LEVELS]
    return Document("Fuzzy number", [TextTable([["α", "cut"], *rows]), Sketch(_membership_svg(number))])


def neutrosophic_document(number: NeutrosophicNumber) -> Document:
    digits = digits_for(number.corners)
    degrees = {family: getattr(number, family) for family in FAMILIES}
    title = "Neutrosophic number with " + ", ".join(f"{family} {degree:g}" for family, degree in degrees.items())
    table = [["level", *(f"{family} cut" for family in FAMILIES)]]
    for level in sorted({*_LEVELS, *degrees.values()}):
        table.append([f"{level:g}", *(_cut_text(number.cut(level, family), digits) for family in FAMILIES)])
    return Document(title, [TextTable(table)])
