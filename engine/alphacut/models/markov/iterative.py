"""Long-run behaviour of a chain whose band is too wide for elimination, from stationary distributions alone."""

import numpy as np

from alphacut.numerics.arrays import Bools, Floats, Ints
from alphacut_kernels.gauss_seidel import gauss_seidel

_AGREEMENT = 1e-11
_RESOLVED = 1e-150
_SWEEPS_A_ROUND = 5


class NotConverged(ArithmeticError):
    pass


def _stationary(size: int, source: Ints, target: Ints, rate: Floats, budget: float) -> Floats:
    """Iterates from two unlike starts until they agree, since a slow drift can pass for convergence of one."""
    if size == 1:
        return np.ones(1)
    order = np.argsort(target, kind="stable")
    table = (
        np.searchsorted(target[order], np.arange(size + 1)),
        source[order],
        rate[order],
        np.bincount(source, rate, size).astype(float),
    )
    first = np.full(size, 1 / size)
    second = 10.0 ** (-6 * np.random.default_rng(0).random(size) - np.linspace(0, 30, size))
    for _ in range(2 + int(budget / (4 * _SWEEPS_A_ROUND * (len(rate) + size)))):
        before = first.copy()
        gauss_seidel(*table, _SWEEPS_A_ROUND, first)
        gauss_seidel(*table, _SWEEPS_A_ROUND, second)
        if (np.maximum(np.abs(first - second), np.abs(first - before)) <= _AGREEMENT * first + _RESOLVED).all():
            return first
    raise NotConverged(
        f"the long-run distribution of {size:,} states did not converge, and the chain is too wide to eliminate; "
        "ask for a transient measure at a late time, or split the model into independent blocks"
    )


def _sojourn(source: Ints, target: Ints, rate: Floats, entering: Floats, transient: Bools, budget: float) -> Floats:
    """(state): the mean time spent in each transient state, from the initial probabilities `entering` them."""
    sojourn = np.zeros(len(transient))
    if not entering.any():
        return sojourn
    # Whatever leaves the transient states starts again, after a unit of time in one extra state.
    extra = int(transient.sum())
    kept = transient[source]
    starts = np.flatnonzero(entering)
    number = np.where(transient, np.cumsum(transient) - 1, extra)
    cycle_source = np.append(number[source[kept]], np.full(len(starts), extra))
    cycle_target = np.append(number[target[kept]], number[starts])
    cycle_rate = np.append(rate[kept], entering[starts])
    cycle = _stationary(extra + 1, cycle_source, cycle_target, cycle_rate, budget)
    sojourn[transient] = cycle[:-1] / cycle[-1]
    return sojourn


def iterate_long_run(source: Ints, target: Ints, rate: Floats, initial: Floats, budget: float) -> tuple[Floats, Floats]:
    """The limit and the sojourn times for one trajectory. A target of len(initial) leaves the chain."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import breadth_first_order, connected_components

    size = len(initial)
    source, target, rate = source[rate > 0], target[rate > 0], rate[rate > 0]
    starts = np.flatnonzero(initial)
    restart = size + 1
    edges = np.append(source, np.full(len(starts), restart)), np.append(target, starts)
    graph = csr_array((np.ones(len(edges[0])), edges), shape=(size + 2, size + 2))
    reached = np.zeros(size + 2, dtype=bool)
    reached[breadth_first_order(graph, restart, return_predecessors=False)] = True
    count, label = connected_components(graph, connection="strong")
    is_open = np.bincount(label[source[label[source] != label[target]]], minlength=count) > 0
    transient = (reached & is_open[label])[: size + 1]

    sojourn = _sojourn(source, target, rate, initial * transient[:size], transient, budget)
    arrived = np.append(initial, 0) + np.bincount(target, sojourn[source] * rate, size + 1)
    limit = np.where(transient, 0.0, arrived)[:size]
    caught = np.bincount(label[:size], limit, count)
    members = np.bincount(label, minlength=count)
    for closed in np.flatnonzero((caught > 0) & (members > 1)):
        inside = label[:size] == closed
        number = np.cumsum(inside) - 1
        kept = inside[source]
        limit[inside] = caught[closed] * _stationary(
            int(inside.sum()), number[source[kept]], number[target[kept]], rate[kept], budget
        )
    return limit, sojourn[:size]
