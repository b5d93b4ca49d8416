"""Finds the most probable minimal cut sets, the best first, in one walk down their graph for each.

A set's **weight** is the sum of the logarithms of its members' probabilities. The greatest weight of each order of each
family is known, so a walk never turns back, and the ways that it does not take wait in a heap with their exact worth.
"""

import heapq
import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from alphacut.models.structures.compiling.assembling import FIRST_MEMBER
from alphacut.models.structures.diagrams.cut_sets import MinimalCutSets
from alphacut.numerics.arrays import Floats
from alphacut_kernels.diagrams import cut_set_orders

_IMPOSSIBLE = -1e6  # the weight of a probability of 0, since −∞ says that there is no set


class _Pending(NamedTuple):
    """A set of this order is to be chosen from this family, and then likewise for `later`."""

    family: int
    order: int
    later: "_Pending | None"


class _Way(NamedTuple):
    cost: float  # minus the weight of its best set
    number: int  # of equal ways, the earlier is taken first
    members: tuple[int, ...]
    pending: _Pending | None


class _Search:
    def __init__(self, sets: MinimalCutSets, probabilities: Floats) -> None:
        self.sets = sets
        self.heaviest = np.full(sets.figures, -np.inf)
        self.heaviest[0] = 0.0
        weights = self.heaviest[1 : 1 + len(probabilities)]
        weights[:] = _IMPOSSIBLE
        np.log(probabilities, out=weights, where=probabilities > 0)
        cut_set_orders.heaviest(sets.orders, self.heaviest)
        self.heap: list[_Way] = []
        self.numbers = itertools.count()
        for order in sets.orders_of(sets.root):
            self.keep(-self.weight(sets.root, order), (), _Pending(sets.root, order, None))

    def weight(self, family: int, order: int) -> float:
        orders = self.sets.orders
        if not orders.least[family] <= order <= orders.greatest[family]:
            return -math.inf
        return float(self.heaviest[orders.origin[family] + order])

    def keep(self, cost: float, members: tuple[int, ...], pending: _Pending) -> None:
        if cost < math.inf:
            heapq.heappush(self.heap, _Way(cost, next(self.numbers), members, pending))

    def choices(self, pending: _Pending) -> Iterator[tuple[float, _Pending]]:
        family, order, later = pending
        others, factor, rest = self.sets.orders.rows[family].tolist()
        yield self.weight(others, order), _Pending(others, order, later)
        for first in self.sets.orders_of(factor):
            weight = self.weight(factor, first) + self.weight(rest, order - first)
            yield weight, _Pending(factor, first, _Pending(rest, order - first, later))

    def next_set(self) -> tuple[int, ...]:
        cost, _, members, pending = heapq.heappop(self.heap)
        while pending is not None:
            if pending.family < self.sets.orders.first_row:
                if pending.order:
                    members += (pending.family - FIRST_MEMBER,)
                pending = pending.later
                continue
            (best, pending), *worse = sorted(self.choices(pending), key=lambda choice: -choice[0])
            for weight, other in worse:
                self.keep(cost + (best - weight), members, other)
        return tuple(sorted(members))


def most_probable(sets: MinimalCutSets, probabilities: Floats, limit: int) -> list[tuple[int, ...]]:
    """The numbers of the members of at most `limit` sets, from the members' probabilities of having failed (member)."""
    search = _Search(sets, probabilities)
    found: list[tuple[int, ...]] = []
    while search.heap and len(found) < limit:
        found.append(search.next_set())
        if len(search.heap) > 4 * limit:  # each way holds a set, so the rest can never be reached
            search.heap = heapq.nsmallest(limit, search.heap)
    return found
