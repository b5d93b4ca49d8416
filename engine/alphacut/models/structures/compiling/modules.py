"""Finds the modules of a graph: the gates under which nothing is used anywhere else."""

from collections.abc import Iterator
from typing import NamedTuple

from alphacut.models.structures.compiling.logic import LogicGraph, LogicNode


class Dates:
    """When a depth-first walk is at each node (Dutuit and Rauzy).

    What lies under a gate is used nowhere else just if all its dates fall between entering and leaving that gate.
    """

    def __init__(self, graph: LogicGraph) -> None:
        nodes = graph.logic.nodes
        self.entered, self.left, last = [0] * len(nodes), [0] * len(nodes), [0] * len(nodes)
        pending, date = [graph.root >> 1], 0
        while pending:
            number, date = pending.pop(), date + 1
            if number < 0:
                last[-number] = self.left[-number] = date
                continue
            last[number] = date
            if not self.entered[number]:
                self.entered[number] = date
                if nodes[number].children:
                    pending += [-number, *(child >> 1 for child in reversed(nodes[number].children))]
        self.spans = list(zip(self.entered, last, strict=True))  # of each node and all that is under it
        self.modules = set()
        for number in graph.logic.gates_under(graph.root):
            firsts, lasts = zip(*(self.spans[child >> 1] for child in nodes[number].children), strict=True)
            if self.is_inside(number, min(firsts), max(lasts)):
                self.modules.add(number)
            self.spans[number] = min(*firsts, self.entered[number]), max(*lasts, last[number])

    def is_inside(self, gate: int, first: int, last: int) -> bool:
        return self.entered[gate] < first and last < self.left[gate]


class Module(NamedTuple):
    """Its own nodes: 0 is the constant, 1 to `leaves` are the variables, and the rest its gates, the root last."""

    leaves: int
    gates: tuple[LogicNode, ...]

    @property
    def root(self) -> int:
        return self.leaves + len(self.gates)

    def gate(self, number: int) -> LogicNode:
        return self.gates[number - 1 - self.leaves]


def modules(graph: LogicGraph, *, whole: bool = False) -> Iterator[tuple[int, list[int], Module]]:
    """Children first: each module's node, the members and modules that are its leaves, and its own graph.

    With `whole`, the whole graph is the one module. Its root must be a gate.
    """
    nodes = graph.logic.nodes
    roots = {graph.root >> 1} if whole else Dates(graph).modules
    for root in sorted(roots):
        leaves: dict[int, None] = {}
        gates, pending = set(), [root]
        while pending:
            number = pending.pop()
            if number != root and (number in roots or not nodes[number].children):
                leaves[number] = None
            elif number not in gates:
                gates.add(number)
                pending += [child >> 1 for child in reversed(nodes[number].children)]
        leaves.pop(0, None)
        own = {number: place for place, number in enumerate([0, *leaves, *sorted(gates)])}
        renumbered = []
        for kind, numbers, children in (nodes[number] for number in sorted(gates)):
            renumbered.append(LogicNode(kind, numbers, tuple(2 * own[child >> 1] + (child & 1) for child in children)))
        yield root, list(leaves), Module(len(leaves), tuple(renumbered))
