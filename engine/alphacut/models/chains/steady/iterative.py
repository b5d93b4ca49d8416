"""Long-run behaviour of a chain whose band is too wide for elimination, from stationary distributions alone."""

import numpy as np

from alphacut.models.chains.graph.exploration import breadth_first, started_graph
from alphacut.models.chains.steady.balance_sweeps import SweepOrder, Sweeps, TooSlow
from alphacut.numerics.arrays import Bools, Floats, Ints
from alphacut_kernels.chains.gauss_seidel import gauss_seidel

_AGREEMENT = 1e-11
_RESOLVED = 1e-150
_SWEEPS_A_ROUND = 5
_MOST_ROOTED_SWEEPS = 600
_FLOOR = 1e-180
_FIRST_SHARE = 1e-3


class NotConverged(ArithmeticError):
    pass


def _from_root(size: int, source: Ints, target: Ints, rate: Floats, budget: float) -> Floats | None:
    """The time in each state for each unit of time in the first, with a bound on its error. None if that is slow.

    Let x A = b + r. If z A >= g > 0 and |r| <= ρ g, then x is right to within ρ z, since A⁻¹ has no negative entry.
    """
    most_sweeps = int(min(_MOST_ROOTED_SWEEPS, budget / (len(rate) + size)))
    graph = SweepOrder(size, source, target, np.zeros(1, dtype=np.int64))
    sweeps = Sweeps(graph, graph.rates(rate), np.zeros(size), [0], most_sweeps)
    leaving, floor = sweeps.leaving(0), np.full(size, _FLOOR)
    slowest = float(sweeps.outflow.min())
    try:
        rough = sweeps.solve(leaving, slowest * floor, _FIRST_SHARE * slowest)
        scale = np.abs(rough) + floor
        reach = 2 * sweeps.solve(scale, scale / 2)
        share = _AGREEMENT / 2 / float((reach / (scale + _RESOLVED)).max())
        x = sweeps.solve(leaving, share * scale)
    except TooSlow:
        return None
    x[0] = 1.0
    if not (share * reach <= _AGREEMENT * (x + _RESOLVED)).all() or not x.sum() < np.inf:
        return None
    return np.asarray(np.maximum(x, 0.0)[graph.position] / x.sum())


def _stationary(size: int, source: Ints, target: Ints, rate: Floats, budget: float) -> Floats:
    if size == 1:
        return np.ones(1)
    rooted = _from_root(size, source, target, rate, budget)
    if rooted is not None:
        return rooted
    return _from_two_starts(size, source, target, rate, budget)


def _from_two_starts(size: int, source: Ints, target: Ints, rate: Floats, budget: float) -> Floats:
    """Iterates from two unlike starts until they agree, since a slow drift can pass for convergence of one."""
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
    from scipy.sparse.csgraph import connected_components

    size = len(initial)
    source, target, rate = source[rate > 0], target[rate > 0], rate[rate > 0]
    graph = started_graph(size + 1, source, target, np.flatnonzero(initial))
    reached = np.zeros(size + 2, dtype=bool)
    reached[breadth_first(graph)] = True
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
