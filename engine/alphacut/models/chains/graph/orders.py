"""Orders of a chain's states that suit sweeps or sparse elimination."""

import math

import numpy as np

from alphacut.models.chains.graph.exploration import breadth_first, started_graph
from alphacut.numerics.arrays import Ints
from alphacut_kernels.chains.dissection import dissect

_HUB = 10  # times the root of the number of states: a state with more neighbours would spoil every cut


def outward_order(size: int, source: Ints, target: Ints, starts: Ints) -> Ints:
    """The states, breadth first from the `starts`. Those that are never reached go last."""
    reached = breadth_first(started_graph(size, source, target, starts))
    is_left = np.ones(size, dtype=bool)
    is_left[reached] = False
    return np.append(reached, np.flatnonzero(is_left))


def dissected_order(size: int, source: Ints, target: Ints, most_work: float) -> Ints | None:
    """The states in an order of elimination with little fill, or None where one cut alone would take `most_work`."""
    from scipy.sparse import csr_array

    ends = np.append(source, target), np.append(target, source)
    graph = csr_array((np.ones(len(ends[0])), ends), shape=(size, size))
    is_hub = np.diff(graph.indptr) > _HUB * math.sqrt(size)
    others = np.flatnonzero(~is_hub)
    graph = graph[others][:, others]
    order = np.empty(len(others), dtype=np.int64)
    widest = int((3 * most_work) ** (1 / 3))
    if not dissect(graph.indptr.astype(np.int64), graph.indices.astype(np.int64), widest, order):
        return None
    return np.append(others[order], np.flatnonzero(is_hub))


def positions_in(order: Ints) -> Ints:
    position = np.empty(len(order), dtype=np.int64)
    position[order] = np.arange(len(order))
    return position
