"""A sparse Markov chain as the kernels see it, and the product with its matrix."""

from typing import NamedTuple

import numpy as np

from alphacut_kernels.runtime.compiling import Floats, Ints, helper
from alphacut_kernels.runtime.lanes import (
    Rows,
    Vector,
    fill,
    fma,
    largest,
    load,
    maximum,
    read_lanes,
    splat,
    store,
    write_lanes,
)


class ChainTable(NamedTuple):
    """Transitions sorted by target, so that each state gathers its inflow.

    A slot is a row of the inputs (slot, batch): transition e has the rate factor[e] · inputs[slot[e]]. States from
    `real` on are accumulators: they integrate their inflow without draining its sources. An output is the sum of the
    probabilities of a group of states.
    """

    starts: Ints  # (state + 1): the transitions into state i are starts[i] to starts[i + 1]
    source: Ints
    slot: Ints
    factor: Floats
    real: int
    initial_state: Ints  # state initial_state[k] starts with inputs[initial_slot[k]]
    initial_slot: Ints
    group_starts: Ints  # (output + 1), into group_states
    group_states: Ints


@helper
def load_rates(chain: ChainTable, inputs: Floats, first: int, matrix: Rows) -> float:
    """Set matrix = (each state's outflow, then each transition's rate), and return the greatest outflow."""
    states = len(chain.starts) - 1
    fill(matrix[:states], 0.0)
    for edge in range(len(chain.source)):
        read_lanes(matrix, states + edge, inputs, chain.slot[edge], first)
        rate = load(matrix, states + edge) * splat(matrix, chain.factor[edge])
        store(matrix, states + edge, rate)
        if edge < chain.starts[chain.real]:
            store(matrix, chain.source[edge], load(matrix, chain.source[edge]) + rate)
    fastest = splat(matrix, 0.0)
    for state in range(states):
        fastest = maximum(fastest, load(matrix, state))
    return float(largest(fastest))


@helper
def uniformize(states: int, matrix: Rows, rate: float) -> None:
    """Turn the result of `load_rates` into P = I + Q / rate."""
    scale = splat(matrix, rate)
    for state in range(states):
        store(matrix, state, (scale - load(matrix, state)) / scale)
    for entry in range(states, len(matrix)):
        store(matrix, entry, load(matrix, entry) / scale)


@helper
def load_initial(chain: ChainTable, inputs: Floats, first: int, state: Rows, spare: Rows) -> None:
    fill(state, 0.0)
    for k in range(len(chain.initial_state)):
        read_lanes(spare, 0, inputs, chain.initial_slot[k], first)
        store(state, chain.initial_state[k], load(state, chain.initial_state[k]) + load(spare, 0))


@helper
def product_entry(chain: ChainTable, matrix: Rows, x: Rows, state: int) -> Vector:
    """(x M)[state], where `matrix` holds M's diagonal and then its transitions."""
    total = load(matrix, state) * load(x, state)
    edge, stop = chain.starts[state], chain.starts[state + 1]
    # A plain loop with an unsigned index: no unrolling and no test for negative indices.
    while edge < stop:
        total = fma(load(matrix, len(x) + edge), load(x, chain.source[np.uint64(edge)]), total)
        edge += 1
    return total


@helper
def multiply(chain: ChainTable, matrix: Rows, x: Rows, out: Rows) -> None:
    for state in range(len(x)):
        store(out, state, product_entry(chain, matrix, x, state))


@helper
def horner_stage(chain: ChainTable, matrix: Rows, base: Rows, scale: float, x: Rows, out: Rows) -> None:
    """out = base + scale · x M. `out` may be `base`, but not `x`."""
    factor = splat(x, scale)
    for state in range(len(x)):
        store(out, state, fma(factor, product_entry(chain, matrix, x, state), load(base, state)))


@helper
def group_sum(chain: ChainTable, x: Rows, group: int) -> Vector:
    total = splat(x, 0.0)
    for member in range(chain.group_starts[group], chain.group_starts[group + 1]):
        total = total + load(x, chain.group_states[np.uint64(member)])
    return total


@helper
def write_groups(chain: ChainTable, x: Rows, spare: Rows, out: Floats, first: int, time: int) -> None:
    for group in range(out.shape[2]):
        store(spare, 0, group_sum(chain, x, group))
        write_lanes(spare, 0, out, first, time, group)
