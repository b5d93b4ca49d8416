"""The time t as a variable of an expression: how it is read, found and replaced."""

from collections.abc import Iterator, Mapping

from alphacut.errors import at
from alphacut.expressions import arithmetic
from alphacut.expressions.syntax import Node, number
from alphacut.models.core.inputs import Input
from alphacut.models.core.scope import PROBABILITY, Scope

TIME = -1  # t's position among the parameters
TIME_NODE = arithmetic.parameter(TIME)


def has_time(node: Node) -> bool:
    return TIME in arithmetic.occurrences(node)


def subexpressions(node: Node) -> Iterator[Node]:
    yield node
    for arg in node.args:
        yield from subexpressions(arg)


def slots_of(node: Node) -> list[int]:
    return sorted({slot for slot in arithmetic.occurrences(node) if slot >= 0})


def substituted(node: Node, replacements: Mapping[int, Node]) -> Node:
    if node.kind == "parameter":
        return replacements.get(node.value, node)
    return node._replace(args=tuple(substituted(arg, replacements) for arg in node.args))


def checked_over_time(node: Node, written: str, scope: Scope) -> Input:
    """Refused unless it is a probability at each of the run's times."""
    greatest = 0.0
    for time in scope.settings.times:
        with at(f"at t = {time:g}"):
            then = substituted(node, {TIME: number(time)})
            greatest = max(greatest, scope.checked(then, written, PROBABILITY).greatest)
    return Input(node, 0.0, greatest)


def bound_in_time(text: str, scope: Scope) -> Node:
    """Parsed arithmetic on the parameters and t. A parameter that is called t takes the time's place."""
    return scope.bound(text, {"t": TIME_NODE})
