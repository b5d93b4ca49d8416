"""The value, the interval extension and the derivative of an arithmetic expression."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from alphacut.errors import InputError, unknown
from alphacut.expressions.syntax import Node, number
from alphacut.numerics import intervals
from alphacut.numerics.intervals import Interval

FUNCTIONS = ("exp", "log", "sqrt", "sin", "cos")
_OPERATIONS: dict[str, tuple[Callable[..., Any], Callable[..., Interval]]] = {
    "+": (np.add, intervals.add),
    "-": (np.subtract, intervals.subtract),
    "*": (np.multiply, intervals.multiply),
    "/": (np.divide, intervals.divide),
    "^": (np.power, intervals.power),
    "neg": (np.negative, intervals.negate),
    **{name: (getattr(np, name), getattr(intervals, name)) for name in FUNCTIONS},
}
ZERO, ONE = number(0), number(1)
CONSTANTS = {"pi": number(math.pi)}


def parameter(position: int) -> Node:
    return Node("parameter", position)


def apply(operation: str, *args: Node) -> Node:
    """An operation's node, or its value where all the operands are numbers."""
    if all(arg.kind == "number" for arg in args):
        with np.errstate(all="ignore"):
            return number(_OPERATIONS[operation][0](*(arg.value for arg in args)))
    return Node(operation, None, args)


def bind(node: Node, lookup: Callable[[str], Node]) -> Node:
    """Check a parsed expression as arithmetic, and replace each name by what `lookup` gives."""
    if node.kind == "number":
        return node
    if node.kind == "name":
        return lookup(node.value)
    if node.kind == "list":
        raise InputError("square brackets cannot stand inside arithmetic; define the fuzzy number under [parameters]")
    if node.kind == "call" and node.value not in FUNCTIONS:
        raise unknown("function", node.value, FUNCTIONS)
    if node.kind == "call" and len(node.args) != 1:
        raise InputError(f"{node.value}() has {len(node.args)} arguments; give it one")
    return apply(node.value if node.kind == "call" else node.kind, *(bind(arg, lookup) for arg in node.args))


def occurrences(node: Node) -> Iterator[int]:
    """The position of each parameter, as often as it occurs."""
    if node.kind == "parameter":
        yield node.value
    for arg in node.args:
        yield from occurrences(arg)


def value(node: Node, values: Any) -> Any:
    """`values[position]` is a parameter's value."""
    if node.kind == "number":
        return node.value
    if node.kind == "parameter":
        return values[node.value]
    return _OPERATIONS[node.kind][0](*(value(arg, values) for arg in node.args))


def interval_value(node: Node, box: Any) -> Interval:
    """`box[position]` is a parameter's interval. Exact where no parameter occurs twice, and too wide otherwise."""
    if node.kind == "number":
        return np.float64(node.value), np.float64(node.value)
    if node.kind == "parameter":
        lower, upper = box[node.value]
        return lower, upper
    return _OPERATIONS[node.kind][1](*(interval_value(arg, box) for arg in node.args))


def _times(x: Node, y: Node) -> Node:
    return ZERO if ZERO in (x, y) else y if x == ONE else x if y == ONE else apply("*", x, y)


def _partial(node: Node, operand: int) -> Node:
    """The derivative of an operation by one of its operands."""
    x, y = node.args[0], node.args[-1]
    match node.kind, operand:
        case ("+", _) | ("-", 0):
            return ONE
        case ("-", 1) | ("neg", _):
            return number(-1)
        case "*", _:
            return node.args[1 - operand]
        case "/", 0:
            return apply("/", ONE, y)
        case "/", 1:
            return apply("neg", apply("/", x, apply("^", y, number(2))))
        case "^", 0:
            return _times(y, apply("^", x, apply("-", y, ONE)))
        case "^", 1:
            return _times(node, apply("log", x))
        case "exp", _:
            return node
        case "log", _:
            return apply("/", ONE, x)
        case "sqrt", _:
            return apply("/", number(0.5), node)
        case "sin", _:
            return apply("cos", x)
    return apply("neg", apply("sin", x))


def derivative(node: Node, position: int) -> Node:
    if not node.args:
        return ONE if node == parameter(position) else ZERO
    total = ZERO
    for operand, arg in enumerate(node.args):
        term = _times(_partial(node, operand), derivative(arg, position))
        if term != ZERO:
            total = term if total == ZERO else apply("+", total, term)
    return total
