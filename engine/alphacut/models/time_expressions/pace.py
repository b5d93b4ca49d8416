"""How fast an expression in the time t can change.

Its parameters are slots of a model's inputs, and TIME.
"""

import math

import numpy as np

from alphacut.expressions import arithmetic
from alphacut.expressions.ranges import value_range
from alphacut.expressions.syntax import Node
from alphacut.models.time_expressions.variable import TIME, has_time, subexpressions
from alphacut.numerics.arrays import Floats

Box = dict[int, tuple[Floats, Floats]]  # the ends of each input, and of t
_WAVES = ("sin", "cos")


def phases(term: Node) -> list[Node]:
    """The argument of every sine and cosine."""
    return [node.args[0] for node in subexpressions(term) if node.kind in _WAVES]


def _without_impulses(node: Node) -> Node:
    if node.kind == "impulse":
        return arithmetic.ZERO
    if not node.args:
        return node
    return arithmetic.apply(node.kind, *map(_without_impulses, node.args))


def slope_between_jumps(node: Node) -> Node:
    return _without_impulses(arithmetic.derivative(node, TIME))


def _size(node: Node, box: Box) -> float:
    """The greatest magnitude over the box, or 0 where it is unbounded."""
    largest = float(np.abs(value_range(node, box, attained=True)).max())
    if not math.isfinite(largest):
        return 0.0
    return largest


def exponent_of(node: Node) -> Node:
    """u for exp(u), and u · ln b for b^u."""
    if node.kind == "exp":
        return node.args[0]
    base, power = node.args
    return arithmetic.apply("*", power, arithmetic.apply("log", base))


def _exponential_pace(exponent: Node, box: Box) -> float:
    """A bell has the width that its curvature gives it; a switch turns where the exponent passes zero."""
    slope = slope_between_jumps(exponent)
    curvature = slope_between_jumps(slope)
    pace = math.sqrt(_size(curvature, box))
    least, greatest = value_range(exponent, box)
    if least < -1 and greatest > 1:
        return max(pace, _size(slope, box))
    return pace


def pace_of(term: Node, box: Box) -> float:
    """How fast its waves and pulses can change, so that no step passes over one unseen."""
    pace = 0.0
    sharpness = 1.0
    for node in subexpressions(term):
        if node.kind in _WAVES:
            frequency = slope_between_jumps(node.args[0])
            pace = max(pace, _size(frequency, box))
        elif node.kind == "^" and not has_time(node.args[1]):
            base, power = node.args
            if phases(base):  # the peaks of sinⁿ narrow like 1/√n
                sharpness = max(sharpness, math.sqrt(_size(power, box)))
        elif node.kind in ("exp", "^"):
            pace = max(pace, _exponential_pace(exponent_of(node), box))
    return pace * sharpness
