"""Where a forcing term may have a corner, a jump or a narrow pulse, so that no step may pass unawares."""

import math

from alphacut.expressions.arithmetic import apply
from alphacut.expressions.syntax import Node, number
from alphacut.models.time_expressions.pace import slope_between_jumps
from alphacut.models.time_expressions.variable import TIME_NODE, has_time, subexpressions

_WHOLE_POWERS = range(1, 41)
_WATCHED_DERIVATIVES = 2
_NOISE = number(1e-13)


def _is_whole_power(node: Node) -> bool:
    return node.kind == "^" and node.args[1].kind == "number" and node.args[1].value in _WHOLE_POWERS


def _degree(node: Node) -> float:
    """As a polynomial in t, with each wave or exponential counted like t. Infinite for anything else."""
    if not has_time(node):
        return 0
    if node == TIME_NODE or node.kind in ("exp", "sin", "cos"):
        return 1
    degrees = [_degree(arg) for arg in node.args]
    if node.kind in ("+", "-", "neg"):
        return max(degrees)
    if node.kind == "*" or (node.kind == "/" and not degrees[1]):
        return sum(degrees)
    if _is_whole_power(node):
        return degrees[0] * float(node.args[1].value)
    return math.inf


def _trigger(node: Node) -> Node | None:
    """If this operation can make a pulse that leaves no trace a little way off, the operand that decides where.

    Corners such as sqrt((t − 5)²) can, and so can 1 / (1 + t²⁰). But 1 / (1 + t²) has long tails.
    """
    if node.kind in ("abs", "step"):
        return node.args[0]
    if node.kind in ("min", "max"):
        return apply("-", *node.args)
    if node.kind == "/" and _degree(node.args[1]) > 2:
        return node.args[1]
    is_root = node.kind in ("sqrt", "log") or (node.kind == "^" and not _is_whole_power(node))
    if is_root and _degree(node.args[0]) > 1:
        return node.args[0]
    return None


def _size_of_terms(node: Node) -> Node:
    """What its rounding error is proportional to."""
    if node.kind in ("+", "-"):
        return apply("+", *map(_size_of_terms, node.args))
    if node.kind == "*":
        return apply("*", *map(_size_of_terms, node.args))
    return apply("abs", node)


def _steadied(node: Node) -> Node:
    """Shifted just enough that terms which cancel do not make its sign flicker."""
    return apply("+", node, apply("*", _NOISE, _size_of_terms(node)))


def watched(term: Node) -> list[Node]:
    """Expressions whose signs must not change within a step. There are none if the term is smooth.

    A trigger that passes zero twice in one step has turned in between, so its derivatives are watched too, and so
    are the sums within it, which may be its factors.
    """
    found = []
    for node in subexpressions(term):
        trigger = _trigger(node)
        if trigger is None:
            continue
        if node.kind == "step":
            found.append(trigger)
        parts = [trigger, *(part for part in subexpressions(trigger) if part.kind in ("+", "-"))]
        for _ in range(_WATCHED_DERIVATIVES):
            trigger = slope_between_jumps(trigger)
            parts.append(trigger)
        found += map(_steadied, parts)
    return [node for node in dict.fromkeys(found) if has_time(node)]
