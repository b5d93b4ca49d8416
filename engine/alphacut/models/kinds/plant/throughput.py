"""The share of the demand that a structure passes: in each state of a chain, or as a distribution over its levels.

A series passes the least of its members, and a parallel their sum. A k_of_n passes the sum while it works. Whatever
works passes something, and nothing passes more than 1.
"""

from collections.abc import Hashable, Sequence
from typing import NamedTuple, cast

import numpy as np

from alphacut.checking import limits
from alphacut.models.kinds.plant.plant import Counts, Plant
from alphacut.models.structures.diagrams.diagram import Diagram
from alphacut.models.structures.gates.structure import Gate, walk
from alphacut.numerics.arrays import Floats, Ints

LEVEL_ERROR = 1e-14  # for each member of a sum, since levels that differ only by rounding are merged
_MOST_PAIRS = 2_000_000


def _capped(levels: Floats) -> Floats:
    return np.minimum(np.round(levels, 14), 1.0)


def _through_gate(gate: Gate, passed: Floats) -> Floats:
    """(state), from the children's (child, state)."""
    if gate.kind == "series":
        return np.asarray(passed.min(axis=0))
    total = _capped(passed.sum(axis=0))
    if gate.kind == "parallel":
        return total
    if gate.kind == "k_of_n":
        return np.where((passed > 0).sum(axis=0) >= gate.numbers[0], total, 0.0)
    diagram = Diagram(Gate(gate.kind, gate.numbers, tuple(range(len(passed)))))
    return np.where(diagram.works(passed[np.array(diagram.members)] > 0), total, 0.0)


def throughput(structure: Hashable, plant: Plant, failed: Counts, shares: Floats, running: Ints) -> Floats:
    """(state). One unit of each group passes its one of the `shares`, and at most `running` units do."""
    passed: dict[Hashable, Floats] = {}
    for part in walk(structure):
        if isinstance(part, Gate):
            passed[part] = _through_gate(part, np.array([passed[child] for child in part.children]))
            continue
        k = cast(int, part)
        working = plant.sizes[k] - failed[:, k]
        passed[k] = np.where(working >= plant.groups[k].need, _capped(np.minimum(working, running[k]) * shares[k]), 0.0)
    return passed[structure]


class _Merge(NamedTuple):
    """Which pairs of outcomes come to the same: in this `order`, those from each of the `starts` to the next."""

    order: Ints
    starts: Ints


def _merges(gate: Gate, children: Sequence[Floats]) -> tuple[list[_Merge], Floats]:
    """How the children join in one by one, and the gate's levels. An outcome is a level and a count of what works."""
    needed = gate.numbers[0] if gate.kind == "k_of_n" else 0
    levels, counts = children[0], np.minimum(children[0] > 0, needed)
    merges = []
    for child in children[1:]:
        limits.enforce(len(levels) * len(child), _MOST_PAIRS, "levels of production", "round the capacities")
        if gate.kind == "series":
            levels = np.minimum.outer(levels, child).ravel()
        else:
            levels = _capped(np.add.outer(levels, child).ravel())
        counts = np.minimum(np.add.outer(counts, child > 0).ravel(), needed)
        order = np.lexsort((levels, counts))
        levels, counts = levels[order], counts[order]
        starts = np.flatnonzero(np.append(True, (np.diff(levels) != 0) | (np.diff(counts) != 0)))
        levels, counts = levels[starts], counts[starts]
        merges.append(_Merge(order, starts))
    return merges, np.where(counts >= needed, levels, 0.0)


class GeneratingFunction:
    """Of a tree of gates over independent modules, which are numbers. `levels` are what each module can pass."""

    def __init__(self, root: Hashable, levels: Sequence[Floats]) -> None:
        self.root = root
        self._merges: dict[Gate, list[_Merge]] = {}
        found: dict[Hashable, Floats] = dict(enumerate(levels))
        for gate in walk(root):
            if isinstance(gate, Gate):
                self._merges[gate], found[gate] = _merges(gate, [found[child] for child in gate.children])
        self.levels = found[root]
        self.products = [len(merge.order) for merges in self._merges.values() for merge in merges]

    def mean(self, chances: Sequence[Floats]) -> Floats:
        """(...), from each module's chances (level, ...). It only adds and multiplies what is not negative."""
        found: dict[Hashable, Floats] = dict(enumerate(chances))
        for gate, merges in self._merges.items():
            joint = found.pop(gate.children[0])
            for child, merge in zip(gate.children[1:], merges, strict=True):
                pairs = (joint[:, None] * found.pop(child)).reshape(-1, *joint.shape[1:])
                joint = np.add.reduceat(pairs[merge.order], merge.starts)
            found[gate] = joint
        return np.asarray(np.einsum("l,l...->...", self.levels, found[self.root]))
