"""Structure expressions, read into gates over members of any kind."""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from typing import Any

from alphacut.errors import InputError, read_each, unknown
from alphacut.expressions.syntax import Node, parse
from alphacut.models.structures.gates.automata import GATES
from alphacut.scenario.values import as_text

_SET_GATES = {"paths": ("parallel", "series"), "cuts": ("series", "parallel")}


@dataclass(frozen=True, eq=False)
class Gate:
    """A child is a gate or a member."""

    kind: str
    numbers: tuple[int, ...]
    children: tuple[Hashable, ...]


# The gates that only fault trees have. A parity works while an even number of its children have failed.
NEGATION, PARITY = "negation", "parity"
ALWAYS = Gate("always", (), ())
NEVER = Gate(NEGATION, (), (ALWAYS,))
_LOGIC_DIRECTIONS = {NEGATION: -1, PARITY: 0, ALWAYS.kind: 1}


def walk(root: Hashable) -> Iterator[Hashable]:
    """Every gate and member once, children first, members in order of first appearance."""
    seen = set()
    pending = [(root, False)]
    while pending:
        part, expanded = pending.pop()
        if part in seen:
            continue
        if isinstance(part, Gate) and not expanded:
            pending += [(part, True), *((child, False) for child in reversed(part.children))]
        else:
            seen.add(part)
            yield part


def members_of(root: Hashable) -> list[Hashable]:
    return [part for part in walk(root) if not isinstance(part, Gate)]


def rebuilt(root: Hashable, member: Callable[[Any], Hashable], gate: Callable[..., Hashable]) -> Hashable:
    """What `member(old)` makes of each member, put together by `gate(kind, numbers, children)`."""
    built: dict[Hashable, Hashable] = {}
    for part in walk(root):
        if isinstance(part, Gate):
            built[part] = gate(part.kind, part.numbers, tuple(built[child] for child in part.children))
        else:
            built[part] = member(part)
    return built[root]


def directions(root: Hashable) -> dict[Hashable, int]:
    """For each gate and member: 1 if its working can only help the root, −1 if it can only harm it, else 0."""
    found = {root: 1}
    for part in reversed(list(walk(root))):
        if not isinstance(part, Gate):
            continue
        direction = found[part]
        if part.kind in _LOGIC_DIRECTIONS:
            direction *= _LOGIC_DIRECTIONS[part.kind]
        for child in part.children:
            if found.setdefault(child, direction) != direction:
                found[child] = 0
    return found


def member_name(node: Node) -> str:
    if node.kind != "name":
        found = "arithmetic"
        if node.kind == "number":
            found = f"the number {node.value:g}"
        elif node.kind == "list":
            found = "a list"
        raise InputError(
            f"{found} stands where a member belongs; write a name, between `backticks` if it is not a plain word"
        )
    return str(node.value)


def _numbers(node: Node) -> tuple[int, ...]:
    """k, or k and r, with 1 <= k <= r <= n."""
    names = GATES[node.value].numbers
    given = node.args[: len(names)]
    members = len(node.args) - len(names)
    form = f"{node.value}({', '.join([*names, 'a, b, ...'])})"
    if members < 1 or any(arg.kind != "number" or not arg.value.is_integer() for arg in given):
        if names:
            form += " with whole numbers first"
        raise InputError(f"{node.value}() has the wrong arguments; write {form}")
    numbers = tuple(int(arg.value) for arg in given)
    ascending = [1, *numbers, members]
    if ascending != sorted(ascending):
        raise InputError(
            f"{form} has {' and '.join(map(str, numbers))} with {members} members; "
            f"keep {' <= '.join(['1', *names, str(members)])}"
        )
    return numbers


def read_structure(
    text: object, member: Callable[[str], Hashable], standby: Callable[[list[str]], Hashable]
) -> Hashable:
    """`member` turns a name into a member or a gate, and `standby` turns names into one member."""

    def read(node: Node) -> Hashable:
        if node.kind != "call":
            return member(member_name(node))
        if node.value == "standby":
            return standby([member_name(arg) for arg in node.args])
        if node.value in _SET_GATES:
            if not node.args or any(arg.kind != "list" or not arg.args for arg in node.args):
                raise InputError(f"{node.value}() takes lists of members; write {node.value}([a, b], [c])")
            outer, inner = _SET_GATES[node.value]
            return Gate(outer, (), tuple(Gate(inner, (), tuple(read_each(read, group.args))) for group in node.args))
        if node.value not in GATES:
            raise unknown("structure", node.value, [*GATES, *_SET_GATES, "standby"])
        numbers = _numbers(node)
        return Gate(node.value, numbers, tuple(read_each(read, node.args[len(numbers) :])))

    return read(parse(as_text(text), "nothing, and join the members as in series(a, b)", tags=True))
