"""The forcing term g(t): how it is read, how fast it can change, and its program for the kernel."""

import math
from collections.abc import Iterator

import numpy as np

from alphacut.errors import InputError
from alphacut.expressions import arithmetic
from alphacut.expressions.ranges import value_range
from alphacut.expressions.syntax import Node
from alphacut.models.inputs import Input, Inputs, constant
from alphacut.models.scope import ANY, Scope
from alphacut.numerics.arrays import Floats
from alphacut_kernels.equations import forcing

Box = dict[int, tuple[Floats, Floats]]  # the ends of each input, and of t

TIME = -1  # t's position among the parameters of a forcing term
TIME_NODE = arithmetic.parameter(TIME)
_WAVES = ("sin", "cos")


def has_time(node: Node) -> bool:
    return TIME in arithmetic.occurrences(node)


def simplified(node: Node, inputs: Inputs) -> Node:
    """With numbers for the constant inputs, and the first of equal inputs for all of them."""
    if node.args:
        return node._replace(args=tuple(simplified(arg, inputs) for arg in node.args))
    if node == TIME_NODE:
        return node
    own: Node = inputs.slots[node.value].node
    if own.kind == "number":
        return own
    return arithmetic.parameter([slot.node for slot in inputs.slots].index(own))


def read_forcing(name: str, written: object, scope: Scope, slots: list[Input]) -> Node:
    """The forcing as an expression in t and the model's inputs. Each part free of t is appended to `slots`."""

    def hoisted(node: Node) -> Node:
        if has_time(node):
            return node._replace(args=tuple(map(hoisted, node.args)))
        slots.append(scope.checked(node, written, ANY))
        return arithmetic.parameter(len(slots) - 1)

    if not isinstance(written, str):
        return hoisted(scope.quantity(written, f"{name}.forcing", ANY).node)
    if "t" in scope.parameters.declared.positions:
        raise InputError("t is the time here, but a parameter has that name too; rename the parameter")
    return hoisted(scope.bound(written, {"t": TIME_NODE}))


def with_numbers_as_inputs(node: Node, slots: list[Input]) -> Node:
    """A program can read nothing but inputs, so each new number is appended to `slots`."""
    if node.kind != "number":
        return node._replace(args=tuple(with_numbers_as_inputs(arg, slots) for arg in node.args))
    if constant(node.value) not in slots:
        slots.append(constant(node.value))
    return arithmetic.parameter(slots.index(constant(node.value)))


def instructions(node: Node, inputs: Inputs) -> Iterator[tuple[int, int]]:
    """(operation, operand) in postfix order. An operator's operand says whether all trajectories share its value."""
    for arg in node.args:
        yield from instructions(arg, inputs)
    if node.args:
        shared = not any(inputs.uses[slot] for slot in arithmetic.occurrences(node) if slot != TIME)
        yield forcing.OPERATIONS.index(node.kind), int(shared)
    elif node == TIME_NODE:
        yield forcing.OPERATIONS.index("time"), node.value
    else:
        yield forcing.OPERATIONS.index("input"), node.value


def forcing_box(lower: Floats, upper: Floats, since: float, until: float) -> Box:
    """The inputs between `lower` and `upper`, both (slot), and t between two times."""
    box = {}
    for slot, (low, high) in enumerate(zip(lower, upper, strict=True)):
        box[slot] = np.array([low]), np.array([high])
    box[TIME] = np.array([since]), np.array([until])
    return box


def subexpressions(node: Node) -> Iterator[Node]:
    yield node
    for arg in node.args:
        yield from subexpressions(arg)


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


def forcing_pace(term: Node, box: Box) -> float:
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
