"""Orders in which a diagram may test a module's variables. Its size depends on that, and no one rule suits all."""

from collections import Counter
from collections.abc import Callable

import numpy as np

from alphacut.models.structures.compiling.logic import AND
from alphacut.models.structures.compiling.modules import Module
from alphacut.models.structures.gates.structure import PARITY

SYMMETRIC = (AND, PARITY, "k_of_n")  # the order of their children is free
_PULLS = 30
_MOST_WEIGHING = 3e6  # variables × edges


def _children(module: Module, number: int) -> list[int]:
    return [child >> 1 for child in module.gate(number).children]


def _depth_first(module: Module, priority: Callable[[int], tuple[float, ...]]) -> list[int]:
    order, seen, pending = [], {0}, [module.root]
    while pending:
        number = pending.pop()
        if number in seen:
            continue
        seen.add(number)
        if number <= module.leaves:
            order.append(number)
            continue
        children = _children(module, number)
        if module.gate(number).kind in SYMMETRIC:
            children.sort(key=priority)
        pending += reversed(children)
    return order


def _supports(module: Module) -> list[int]:
    """For each node, the variables under it as the bits of a number."""
    supports = [0, *(1 << number for number in range(module.leaves))]
    for gate in module.gates:
        supports.append(0)
        for child in gate.children:
            supports[-1] |= supports[child >> 1]
    return supports


def heavy_first(module: Module) -> list[int]:
    """Depth first, into the child that would have most leaves if the graph were written out as a tree."""
    weights = [0, *[1] * module.leaves]
    for gate in module.gates:
        weights.append(sum(weights[child >> 1] for child in gate.children))
    return _depth_first(module, lambda number: (-weights[number],))


def shared_first(module: Module) -> list[int]:
    """Depth first, with a gate's own variables first and the most used of them foremost."""
    uses = Counter(child >> 1 for gate in module.gates for child in gate.children)
    supports = _supports(module)

    def priority(number: int) -> tuple[float, ...]:
        if number <= module.leaves:
            return 0, -uses[number]
        return 1, -supports[number].bit_count()

    return _depth_first(module, priority)


def pulled_together(module: Module) -> list[int]:
    """Each node moves to the middle of its gates, again and again (Aloul, Markov and Sakallah's FORCE)."""
    places = np.zeros(module.root + 1)
    places[heavy_first(module)] = np.arange(module.leaves)
    gates, nodes = [], []
    for gate, number in enumerate(range(module.leaves + 1, module.root + 1)):
        children = _children(module, number)
        places[number] = places[children].mean()
        gates += [gate] * (len(children) + 1)
        nodes += [*children, number]
    gate_of, node_of = np.array(gates), np.array(nodes)
    gate_sizes, memberships = np.bincount(gate_of), np.maximum(1, np.bincount(node_of))
    for _ in range(_PULLS):
        middles = np.bincount(gate_of, places[node_of]) / gate_sizes
        wanted = np.bincount(node_of, middles[gate_of]) / memberships
        places[np.argsort(wanted, kind="stable")] = np.arange(len(places))
    order: list[int] = (1 + np.argsort(places[1 : 1 + module.leaves])).tolist()
    return order


def weightiest_first(module: Module) -> list[int]:
    """The root's weight flows down in equal shares. The variable that gets most is next, and is removed (Minato)."""
    if module.leaves * sum(len(gate.children) for gate in module.gates) > _MOST_WEIGHING:
        return heavy_first(module)[::-1]
    supports, left = _supports(module), (1 << module.leaves) - 1
    children = {number: _children(module, number) for number in range(module.root, module.leaves, -1)}
    order = []
    while left:
        weights = [0.0] * module.root + [1.0]
        for number, own in children.items():
            own[:] = [child for child in own if supports[child] & left]
            for child in own:
                weights[child] += weights[number] / len(own)
        order.append(max(range(1, module.leaves + 1), key=weights.__getitem__))
        left &= ~supports[order[-1]]
    return order


RULES = (heavy_first, pulled_together, weightiest_first, shared_first)
