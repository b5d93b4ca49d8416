"""A structure as a graph of conjunctions and a few other gates, with negations on its edges.

A **literal** is 2 · node + 1 if it is negated. Node 0 is the constant, so the literal 0 is false and 1 is true.
"""

from collections.abc import Hashable, Iterable, Sequence
from typing import NamedTuple

from alphacut.models.structures.gates.structure import ALWAYS, NEGATION, Gate, walk

FALSE, TRUE = 0, 1
AND = "and"


class LogicNode(NamedTuple):
    kind: str
    numbers: tuple[int, ...]
    children: tuple[int, ...]  # literals


class Logic:
    """Nodes 1 to `members` are the members. The others come after their children, and no two are alike."""

    def __init__(self, members: int) -> None:
        self.members = members
        self.nodes = [LogicNode("", (), ())] * (1 + members)
        self._numbers: dict[LogicNode, int] = {}

    def gate(self, kind: str, numbers: tuple[int, ...], children: Sequence[int]) -> int:
        if kind == AND:
            distinct = dict.fromkeys(child for child in children if child != TRUE)
            if FALSE in distinct or any(child ^ 1 in distinct for child in distinct):
                return FALSE
            if len(distinct) < 2:
                return next(iter(distinct), TRUE)
            children = list(distinct)
        node = LogicNode(kind, numbers, tuple(children))
        key = node._replace(children=tuple(sorted(children))) if kind == AND else node
        if key not in self._numbers:
            self._numbers[key] = len(self.nodes)
            self.nodes.append(node)
        return 2 * self._numbers[key]

    def all_of(self, children: Sequence[int]) -> int:
        return self.gate(AND, (), children)

    def any_of(self, children: Iterable[int]) -> int:
        return self.all_of([child ^ 1 for child in children]) ^ 1

    def gates_under(self, root: int) -> list[int]:
        """The numbers of the gates that the literal needs, children first."""
        needed = {root >> 1}
        for number in range(root >> 1, self.members, -1):
            if number in needed:
                needed.update(child >> 1 for child in self.nodes[number].children)
        return sorted(number for number in needed if number > self.members)


class LogicGraph(NamedTuple):
    logic: Logic
    root: int


def _literal(logic: Logic, gate: Gate, children: list[int]) -> int:
    kind, numbers = gate.kind, gate.numbers
    if kind == NEGATION:
        return children[0] ^ 1
    if kind in ("series", ALWAYS.kind) or (kind, numbers) == ("k_of_n", (len(children),)):
        return logic.all_of(children)
    if kind == "parallel" or (kind, numbers) == ("k_of_n", (1,)):
        return logic.any_of(children)
    return logic.gate(kind, numbers, children)


def graph_of(root: Hashable, members: Sequence[Hashable]) -> LogicGraph:
    """A literal is true where that part of the structure works."""
    logic = Logic(len(members))
    literals = {member: 2 * number for number, member in enumerate(members, 1)}
    for part in walk(root):
        if isinstance(part, Gate):
            literals[part] = _literal(logic, part, [literals[child] for child in part.children])
    return LogicGraph(logic, literals[root])
