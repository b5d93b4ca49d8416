"""Rewrites a graph so that it has fewer gates and more modules."""

from collections import Counter
from collections.abc import Callable, Sequence

from alphacut.models.structures.compiling.logic import AND, Logic, LogicGraph
from alphacut.models.structures.compiling.modules import Dates

_MOST_ROUNDS = 6


def _rewritten(graph: LogicGraph, regroup: Callable[[Logic, int, list[int]], Sequence[int]]) -> LogicGraph:
    """With each conjunction's children replaced by regroup(the new logic, its old number, its new children)."""
    old, new = graph.logic, Logic(graph.logic.members)
    literals = {number: 2 * number for number in range(1 + old.members)}
    for number in old.gates_under(graph.root):
        kind, numbers, children = old.nodes[number]
        own = [literals[child >> 1] ^ (child & 1) for child in children]
        literals[number] = new.gate(kind, numbers, regroup(new, number, own) if kind == AND else own)
    return LogicGraph(new, literals[graph.root >> 1] ^ (graph.root & 1))


def _coalesced(graph: LogicGraph) -> LogicGraph:
    """A conjunction takes in those conjunctions that nothing else uses.

    Those are never built by themselves, since a chain of n of them would have n² / 2 children in all.
    """
    old, new = graph.logic, Logic(graph.logic.members)
    gates = old.gates_under(graph.root)
    parents = Counter(child >> 1 for number in gates for child in old.nodes[number].children)
    conjunctions = {2 * number for number in gates if old.nodes[number].kind == AND}  # as literals
    taken_in = {
        child
        for parent in conjunctions
        for child in old.nodes[parent >> 1].children
        if child in conjunctions and parents[child >> 1] == 1
    }
    literals = {number: 2 * number for number in range(1 + old.members)}
    for number in gates:
        if 2 * number in taken_in:
            continue
        kind, numbers, children = old.nodes[number]
        flat, pending = [], list(reversed(children))
        while pending:
            child = pending.pop()
            if child in taken_in:
                pending += reversed(old.nodes[child >> 1].children)
            else:
                flat.append(literals[child >> 1] ^ (child & 1))
        literals[number] = new.gate(kind, numbers, flat)
    return LogicGraph(new, literals[graph.root >> 1] ^ (graph.root & 1))


def _factored(graph: LogicGraph) -> LogicGraph:
    """Children that only ever appear together, in conjunctions, become one conjunction of their own."""
    old = graph.logic
    users: dict[int, list[int]] = {}
    for number in old.gates_under(graph.root):
        for child in old.nodes[number].children:
            users.setdefault(child, []).append(number)

    def company(child: int) -> tuple[int, ...]:
        """Equal for children that belong together."""
        own = users[child]
        if len(own) > 1 and child ^ 1 not in users and all(old.nodes[user].kind == AND for user in own):
            return tuple(own)
        return (-child,)

    companies = {child: company(child) for child in users}

    def regroup(new: Logic, number: int, children: list[int]) -> list[int]:
        together: dict[tuple[int, ...], list[int]] = {}
        for before, child in zip(old.nodes[number].children, children, strict=True):
            together.setdefault(companies[before], []).append(child)
        return [own[0] if len(own) == 1 else new.all_of(own) for own in together.values()]

    return _rewritten(graph, regroup)


def _with_more_modules(graph: LogicGraph) -> LogicGraph:
    """The children of a conjunction that share nothing with the rest of the graph get a conjunction of their own."""
    old, dates = graph.logic, Dates(graph)

    def regroup(new: Logic, number: int, children: list[int]) -> list[int]:
        spans = [dates.spans[child >> 1] for child in old.nodes[number].children]
        clusters: list[list[int]] = []
        lasts: list[int] = []
        for place in sorted(range(len(children)), key=spans.__getitem__):
            if not clusters or spans[place][0] > lasts[-1]:
                clusters.append([])
                lasts.append(0)
            clusters[-1].append(place)
            lasts[-1] = max(lasts[-1], spans[place][1])
        if len(clusters) == 1:
            return children
        private, shared = [], []
        for places, last in zip(clusters, lasts, strict=True):
            if dates.is_inside(number, spans[places[0]][0], last):
                private.append(new.all_of([children[place] for place in sorted(places)]))
            else:
                shared += places
        if not shared:
            return private
        return [*(children[place] for place in sorted(shared)), new.all_of(private)]

    return _rewritten(graph, regroup)


def simplified(graph: LogicGraph) -> LogicGraph:
    for _ in range(_MOST_ROUNDS):
        before = len(graph.logic.nodes)
        graph = _factored(_coalesced(graph))
        if len(graph.logic.nodes) >= before:
            break
    return _with_more_modules(graph)
