"""Rewritings of a rate's expression. Its parameters are slots of the model's inputs, and TIME."""

from collections.abc import Mapping

import numpy as np

from alphacut.expressions import arithmetic
from alphacut.expressions.arithmetic import ONE, ZERO, apply
from alphacut.expressions.syntax import Node
from alphacut.models.time_expressions.variable import TIME, TIME_NODE, has_time, slots_of, subexpressions, substituted

Hull = Mapping[int, tuple[float, float]]  # the least and the greatest value of each slot in the run

ORIGIN, OFFSET = -2, -3  # t is their sum
SUMS, WAVES = ("+", "-"), ("sin", "cos")
_ORIGIN_NODE, _OFFSET_NODE = arithmetic.parameter(ORIGIN), arithmetic.parameter(OFFSET)
_EVER = 1e100


def span(node: Node, hull: Hull, last: float = _EVER) -> tuple[float, float]:
    """Bounds for all inputs and all times up to the last. They may be too wide, or NaN."""
    box = {slot: tuple(np.array(hull[slot])) for slot in slots_of(node)}
    box[TIME] = np.float64(0), np.float64(last)
    with np.errstate(all="ignore"):
        least, greatest = arithmetic.interval_value(node, box)
    return float(least), float(greatest)


def only_jumps(node: Node) -> bool:
    """Whether it is constant between its jumps."""
    return node != TIME_NODE and (node.kind == "step" or all(map(only_jumps, node.args)))


def _product(a: Node, b: Node) -> Node:
    if a == ONE:
        return b
    if b == ONE:
        return a
    return apply("*", a, b)


def _gate_and_rest(node: Node) -> tuple[Node, Node]:
    if not has_time(node):
        return ONE, node
    if only_jumps(node):
        return node, ONE
    if node.kind == "*":
        (first_gate, first), (second_gate, second) = map(_gate_and_rest, node.args)
        return _product(first_gate, second_gate), _product(first, second)
    if node.kind == "/":
        gate, top = _gate_and_rest(node.args[0])
        return gate, apply("/", top, gated(node.args[1]))
    return ONE, node._replace(args=tuple(map(gated, node.args)))


def gated(node: Node) -> Node:
    """A product is 0 while a `step` among its factors is, even if the others are undefined: step(t − 5) · √(t − 5)."""
    gate, rest = _gate_and_rest(node)
    if ONE in (gate, rest):
        return _product(gate, rest)
    return apply("gate", gate, rest)


def is_linear(node: Node) -> bool:
    """Whether it is a·t + b."""
    if node == TIME_NODE or not has_time(node):
        return True
    if node.kind == "*":
        return not all(map(has_time, node.args)) and all(map(is_linear, node.args))
    if node.kind == "/":
        return not has_time(node.args[1]) and is_linear(node.args[0])
    return node.kind in (*SUMS, "neg") and all(map(is_linear, node.args))


def root_of(linear: Node) -> Node:
    """The time at which it is 0."""
    return apply("/", apply("neg", substituted(linear, {TIME: ZERO})), arithmetic.derivative(linear, TIME))


def from_origin(node: Node, hull: Hull) -> Node:
    """In terms of ORIGIN and OFFSET, such that t − 5 is exactly the offset if the origin is 5."""
    if node == TIME_NODE:
        return apply("+", _ORIGIN_NODE, _OFFSET_NODE)
    if node.kind in SUMS and has_time(node) and is_linear(node):
        slope = arithmetic.derivative(node, TIME)
        least, greatest = span(slope, hull)
        if least > 0 or greatest < 0:
            return _product(slope, apply("+", apply("-", _ORIGIN_NODE, root_of(node)), _OFFSET_NODE))
    return node._replace(args=tuple(from_origin(arg, hull) for arg in node.args))


def _may_cancel(node: Node) -> bool:
    parts = [part for part in subexpressions(node) if not only_jumps(part)]
    return any(part.kind in WAVES or (part.kind in SUMS and not is_linear(part)) for part in parts)


def rounding_size(node: Node) -> Node:
    """What its rounding error is proportional to, which exceeds its value where terms cancel, as in 1 − cos(t)."""
    own = apply("abs", node)
    if only_jumps(node) or not _may_cancel(node):
        return own
    sizes = [rounding_size(arg) for arg in node.args]
    match node.kind:
        case "+" | "-":
            return apply("+", *sizes)
        case "*" | "gate":
            return apply(node.kind, *sizes)
        case "neg" | "abs":
            return sizes[0]
        case "/":
            return apply("/", sizes[0], apply("abs", node.args[1]))
        case "sin" | "cos":
            return apply("+", ONE, sizes[0])
        case "exp":
            return apply("gate", own, apply("+", ONE, sizes[0]))
        case "^" | "sqrt":
            return apply("max", own, apply(node.kind, sizes[0], *node.args[1:]))
        case "log":
            return apply("+", ONE, own)
    takes_first = apply("step", apply("-", *node.args))
    if node.kind == "min":
        takes_first = apply("-", ONE, takes_first)
    return apply("+", apply("gate", takes_first, sizes[0]), apply("gate", apply("-", ONE, takes_first), sizes[1]))
