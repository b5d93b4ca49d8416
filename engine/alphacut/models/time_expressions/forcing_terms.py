"""The forcing term g(t): how it is read, and its program for the kernel."""

from collections.abc import Iterator

import numpy as np

from alphacut.errors import InputError
from alphacut.expressions import arithmetic
from alphacut.expressions.syntax import Node
from alphacut.models.core.inputs import Input, Inputs, constant
from alphacut.models.core.scope import ANY, Scope
from alphacut.models.time_expressions.pace import Box
from alphacut.models.time_expressions.variable import TIME, TIME_NODE, bound_in_time, has_time
from alphacut.numerics.arrays import Floats
from alphacut_kernels.equations import forcing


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
    return hoisted(bound_in_time(written, scope))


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
