"""Rewards that a chain earns on its way to one state, the root, by sparse elimination without subtraction (GTH).

The root is the last state, and the others are eliminated in their order. Each lane has its own rates.
"""

from typing import NamedTuple

import numpy as np

from alphacut_kernels.chains.graph import TransitionGraph
from alphacut_kernels.runtime.compiling import Ints, helper, kernel
from alphacut_kernels.runtime.lanes import Rows, Vector, fill, fma, load, splat, store


class FillPattern(NamedTuple):
    """The entries of each row but the root's, with the fill: earlier states up to `middle`, and then later ones."""

    starts: Ints
    middle: Ints
    column: Ints


class Factors(NamedTuple):
    entries: Rows  # like the pattern: multipliers, then rates to later states
    sojourn: Rows  # (state): 1 / the rate to all later states
    row: Rows  # (state), to work in


@kernel
def fill_pattern(graph: TransitionGraph, column: Ints, most_work: float) -> tuple[FillPattern, float]:
    """The pattern, and the multiplications of one elimination.

    That is infinite if they exceed `most_work`, if `column` has too little room, or if a state cannot reach the root.
    """
    size = len(graph.starts) - 1
    starts, middle = np.zeros(size, np.int64), np.zeros(size - 1, np.int64)
    marked_in = np.full(size, -1)
    count, work = 0, 0.0
    for state in range(size - 1):
        least = greatest = state
        for edge in range(graph.starts[state], graph.starts[state + 1]):
            marked_in[graph.target[edge]] = state
            least = min(least, graph.target[edge])
            if graph.target[edge] < size - 1:
                greatest = max(greatest, graph.target[edge])
        if count + size > len(column) or work > most_work:
            return FillPattern(starts, middle, column[:0]), np.inf
        for other in range(least, state):
            if marked_in[other] == state:
                column[count] = other
                count += 1
                work += starts[other + 1] - middle[other]
                for later in column[middle[other] : starts[other + 1]]:
                    marked_in[later] = state
                    if later < size - 1:
                        greatest = max(greatest, later)
        middle[state] = count
        for other in range(state + 1, greatest + 1):
            if marked_in[other] == state:
                column[count] = other
                count += 1
        if marked_in[size - 1] == state:
            column[count] = size - 1
            count += 1
        if count == middle[state]:
            return FillPattern(starts, middle, column[:0]), np.inf
        starts[state + 1] = count
    return FillPattern(starts, middle, column[:count].copy()), work + count


@helper
def eliminate(graph: TransitionGraph, pattern: FillPattern, rates: Rows, factors: Factors) -> None:
    entries, sojourn, row = factors
    zero = splat(row, 0.0)
    for state in range(len(row) - 1):
        for entry in range(pattern.starts[state], pattern.starts[state + 1]):
            store(row, pattern.column[entry], zero)
        store(row, state, zero)
        for edge in range(graph.starts[state], graph.starts[state + 1]):
            store(row, graph.target[edge], load(row, graph.target[edge]) + load(rates, edge))
        for entry in range(pattern.starts[state], pattern.middle[state]):
            other = pattern.column[entry]
            multiplier = load(row, other) * load(sojourn, other)
            store(entries, entry, multiplier)
            onward = np.uint64(pattern.middle[other])
            while onward < np.uint64(pattern.starts[other + 1]):
                later = pattern.column[onward]
                store(row, later, fma(multiplier, load(entries, onward), load(row, later)))
                onward += np.uint64(1)
        outflow = zero
        for entry in range(pattern.middle[state], pattern.starts[state + 1]):
            store(entries, entry, load(row, pattern.column[entry]))
            outflow = outflow + load(entries, entry)
        store(sojourn, state, splat(row, 1.0) / outflow)


@helper
def total_until_root(graph: TransitionGraph, pattern: FillPattern, factors: Factors, rates: Rows, z: Rows) -> Vector:
    """Turn z from each state's rate of reward into the total reward from there to the root.

    Returns the total of a whole cycle, for each unit of time in the root.
    """
    entries, sojourn, _ = factors
    root = len(z) - 1
    for state in range(root):
        total = load(z, state)
        for entry in range(pattern.starts[state], pattern.middle[state]):
            total = fma(load(entries, entry), load(z, pattern.column[entry]), total)
        store(z, state, total)
    cycle = load(z, root)
    store(z, root, splat(z, 0.0))
    for state in range(root - 1, -1, -1):
        total = load(z, state)
        for entry in range(pattern.middle[state], pattern.starts[state + 1]):
            total = fma(load(entries, entry), load(z, pattern.column[entry]), total)
        store(z, state, total * load(sojourn, state))
    for edge in range(graph.starts[root], graph.starts[root + 1]):
        cycle = fma(load(rates, edge), load(z, graph.target[edge]), cycle)
    return cycle


@helper
def occupation(graph: TransitionGraph, pattern: FillPattern, factors: Factors, rates: Rows, x: Rows) -> None:
    """x = the time in each state for each unit of time in the root."""
    entries, sojourn, _ = factors
    root = len(x) - 1
    fill(x, 0.0)
    for edge in range(graph.starts[root], graph.starts[root + 1]):
        store(x, graph.target[edge], load(x, graph.target[edge]) + load(rates, edge))
    for state in range(root):
        store(x, state, load(x, state) * load(sojourn, state))
        for entry in range(pattern.middle[state], pattern.starts[state + 1]):
            later = pattern.column[entry]
            store(x, later, fma(load(x, state), load(entries, entry), load(x, later)))
    for state in range(root - 1, -1, -1):
        for entry in range(pattern.starts[state], pattern.middle[state]):
            earlier = pattern.column[entry]
            store(x, earlier, fma(load(x, state), load(entries, entry), load(x, earlier)))
    store(x, root, splat(x, 1.0))


@helper
def reward_rates(graph: TransitionGraph, rates: Rows, states: Rows, passages: Rows, out: Rows) -> None:
    """out = each state's own reward, plus its transitions' rates times theirs."""
    for state in range(len(out)):
        total = load(states, state)
        for edge in range(graph.starts[state], graph.starts[state + 1]):
            total = fma(load(rates, edge), load(passages, edge), total)
        store(out, state, total)
