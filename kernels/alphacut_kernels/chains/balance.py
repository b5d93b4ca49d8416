"""Solves the balance equations x A = b of one large chain that leaks, where −A is its generator.

x is the time spent in each state by the mass b, until it has leaked away.
"""

from typing import NamedTuple

import numpy as np

from alphacut_kernels.chains.cycles import Factors, FillPattern, eliminate
from alphacut_kernels.chains.graph import TransitionGraph
from alphacut_kernels.runtime.compiling import Floats, Ints, helper, kernel
from alphacut_kernels.runtime.lanes import Rows

_NEGLIGIBLE = 1e-290  # arithmetic on subnormal numbers is slow
# Rounding in a pivot counts once for each passage through its state, so one sweep may not stand for too many.
_MOST_RETURNED = 0.999


class Inflows(NamedTuple):
    """Transitions sorted by target and then by source, at most one for each pair."""

    starts: Ints  # (state + 1)
    middle: Ints  # (state): the first transition from a later state
    source: Ints
    reverse: Ints  # (transition): the one that leads back, or −1


@kernel
def factorize(graph: TransitionGraph, pattern: FillPattern, rates: Rows, factors: Factors) -> None:
    """The graph's last state is where the leaks lead."""
    eliminate(graph, pattern, rates, factors)


@kernel
def substitute(pattern: FillPattern, entries: Floats, sojourn: Floats, x: Floats) -> None:
    """Turn x (state + 1) from b into the solution, with the factors of `factorize`."""
    for state in range(len(x) - 1):
        own = x[state] * sojourn[state]
        x[state] = own
        for entry in range(np.uint64(pattern.middle[state]), np.uint64(pattern.starts[state + 1])):
            x[np.uint64(pattern.column[entry])] += own * entries[entry]
    for state in range(len(x) - 2, -1, -1):
        own = x[state]
        for entry in range(np.uint64(pattern.starts[state]), np.uint64(pattern.middle[state])):
            x[np.uint64(pattern.column[entry])] += own * entries[entry]


@kernel
def incomplete_pivots(inflows: Inflows, rate: Floats, outflow: Floats, returned: Floats, sojourn: Floats) -> None:
    """Eliminate the states from the last, and keep only the fill on the diagonal: the rate that is `returned` at once.

    `sojourn` is 1 / (outflow − returned). A state whose outflow is infinite swallows all that reaches it.
    """
    for state in range(len(outflow) - 1, -1, -1):
        total = 0.0
        for edge in range(inflows.middle[state], inflows.starts[state + 1]):
            if inflows.reverse[edge] >= 0:
                total += rate[inflows.reverse[edge]] * (rate[edge] * sojourn[inflows.source[edge]])
        returned[state] = min(total, _MOST_RETURNED * outflow[state])
        sojourn[state] = 1 / (outflow[state] - returned[state])


@helper
def _flushed(value: float) -> float:
    if abs(value) < _NEGLIGIBLE:
        return 0.0
    return value


@kernel
def sweep(
    inflows: Inflows,
    rate: Floats,
    returned: Floats,
    sojourn: Floats,
    b: Floats,
    allowed: Floats,
    share: float,
    most_sweeps: int,
    x: Floats,
    change: Floats,
) -> int:
    """Add to x, from 0, until each state's residual is within allowed + share · |x|. Returns the sweeps that it took.

    That is `most_sweeps` if they were not enough, and then `change` shows where x is still growing. Each sweep solves
    the incomplete factors for the residual, and the next residual follows from that `change` alone. So it is never a
    difference of large numbers, and falls on below the rounding of x.
    """
    size = len(x)
    # For each state, the two parts of its change: that by the inflow from later states, and that from earlier ones.
    parts = np.zeros((size, 2))
    for state in range(size):
        x[state] = change[state] = 0.0
    for count in range(most_sweeps):
        is_met = True
        for state in range(size - 1, -1, -1):
            inflow, residual = 0.0, -returned[state] * change[state]
            if not count:
                residual = b[state]
            edge, stop = np.uint64(inflows.middle[state]), np.uint64(inflows.starts[state + 1])
            while edge < stop:
                source = np.uint64(inflows.source[edge])
                inflow += rate[edge] * parts[source, 0]
                residual += rate[edge] * parts[source, 1]
                edge += np.uint64(1)
            is_met &= abs(residual) <= allowed[state] + share * abs(x[state])
            parts[state, 0] = _flushed((residual + inflow) * sojourn[state])
        if is_met:
            return count
        for state in range(size):
            inflow = 0.0
            edge, stop = np.uint64(inflows.starts[state]), np.uint64(inflows.middle[state])
            while edge < stop:
                inflow += rate[edge] * change[np.uint64(inflows.source[edge])]
                edge += np.uint64(1)
            parts[state, 1] = _flushed(inflow * sojourn[state])
            change[state] = parts[state, 0] + parts[state, 1]
            x[state] += change[state]
    return most_sweeps
