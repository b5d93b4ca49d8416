"""Bounds on where a chain is after i steps of P, for every choice of rates in one box.

Steps are taken in blocks: block I has the steps from blocks[I] up to blocks[I + 1], and the last has all later ones.
"""

from typing import NamedTuple

from alphacut_kernels.certificates.transient import step_bounds
from alphacut_kernels.chains.graph import TransitionGraph, greatest_row, least_row, write_row
from alphacut_kernels.chains.poisson import Weights, mass_from
from alphacut_kernels.runtime.compiling import Floats, Ints, helper, subroutine
from alphacut_kernels.runtime.lanes import Rows, fill, fma, largest, load, maximum, minimum, put, splat, store, width

_SETTLED = 1e-3  # of a probability: beyond this the start matters too little to go on


class Hull(NamedTuple):
    """For each family of problems, the least box that holds all of theirs."""

    starts: Ints  # (family + 1): its first problem
    low: Floats  # (slot, family)
    high: Floats
    initial: Floats  # (family, bound, initial state)
    noise: float
    most_steps: int  # after so many, all later steps get one bound


class EnvelopeWork(NamedTuple):
    edges: Rows  # (2, transition)
    recursions: Rows  # (2, bound, state)
    spare: Rows  # (2)
    window: Floats  # (bound, state)


@helper
def _has_settled(bounds: Rows) -> bool:
    highest = greatest_row(bounds[1])
    spread = highest - least_row(bounds[1]) + greatest_row(bounds[0]) - least_row(bounds[0])
    return bool(largest(spread - splat(bounds[0], _SETTLED) * highest) <= 0)


@subroutine
def envelopes(
    graph: TransitionGraph, hull: Hull, family: int, rate: float, blocks: Ints, work: EnvelopeWork, out: Floats
) -> None:
    """Fill out (bound, block, state) with the least and greatest p_i[state] over each block of steps i.

    Each lane runs backwards from one state.
    """
    low, high, recursions, spare = work.edges[0], work.edges[1], work.recursions, work.spare
    noise, initial = hull.noise, hull.initial[family]
    for edge in range(len(low)):
        chance = graph.factor[edge] / rate
        store(low, edge, splat(low, hull.low[graph.slot[edge], family] * chance * (1 - noise)))
        store(high, edge, splat(low, hull.high[graph.slot[edge], family] * chance * (1 + noise)))
    least_mass = greatest_mass = 0.0
    for k in range(initial.shape[1]):
        least_mass += initial[0, k]
        greatest_mass += initial[1, k]
    size = out.shape[2]
    for first in range(0, size, width(spare)):
        old, new = recursions[0], recursions[1]
        for bound in range(2):
            fill(old[bound], 0.0)
            for lane in range(min(width(spare), size - first)):
                put(old[bound], first + lane, lane, 1.0)
        settled = False
        for block in range(len(blocks)):
            settled = settled or block == len(blocks) - 1 or blocks[block] >= hull.most_steps or _has_settled(old)
            if settled:
                # No later step can lead anywhere worse than to the worst state.
                least = least_row(old[0]) * splat(spare, least_mass)
                greatest = greatest_row(old[1]) * splat(spare, greatest_mass)
            else:
                least, greatest = splat(spare, 1e300), splat(spare, 0.0)
                for _ in range(blocks[block], blocks[block + 1]):
                    below, above = splat(spare, 0.0), splat(spare, 0.0)
                    for k in range(len(graph.initial_state)):
                        below = fma(splat(spare, initial[0, k]), load(old[0], graph.initial_state[k]), below)
                        above = fma(splat(spare, initial[1, k]), load(old[1], graph.initial_state[k]), above)
                    least, greatest = minimum(least, below), maximum(greatest, above)
                    step_bounds(graph, low, high, splat(spare, noise), old, new)
                    old, new = new, old
            store(spare, 0, maximum(splat(spare, 0.0), least))
            store(spare, 1, greatest)
            write_row(spare, 0, out[0], block, first)
            write_row(spare, 1, out[1], block, first)


@subroutine
def occupancies(
    envelope: Floats, blocks: Ints, weights: Weights, doubt: float, work: EnvelopeWork, out: Floats
) -> None:
    """Fill out (block, time, bound, state) with bounds on Σ_i w_{i+m+1} · p_i[state] over each block of m.

    Its first block is m = −1 alone, and block B + 1 has the m of `blocks`' block B. All are widened by the relative
    error `doubt`. The weights j = i + m + 1 are grouped by the block in which i lies for the block's first m.
    """
    size = envelope.shape[2]
    least, greatest = work.window[0], work.window[1]
    out.fill(0.0)
    for lagged in range(len(blocks)):
        lag, length = 0, 1
        if lagged:
            lag, length = blocks[lagged - 1] + 1, blocks[lagged] - blocks[lagged - 1]
        for block in range(len(blocks)):
            # For the block's later m, the same j belongs to an earlier i, or to none.
            earliest = blocks[block] - length + 1
            other = block
            for state in range(size):
                least[state] = envelope[0, block, state] if earliest >= 0 else 0.0
                greatest[state] = envelope[1, block, state]
            while other > 0 and blocks[other] > earliest:
                other -= 1
                for state in range(size):
                    least[state] = min(least[state], envelope[0, other, state])
                    greatest[state] = max(greatest[state], envelope[1, other, state])
            for time in range(out.shape[1]):
                from_here_on = mass_from(weights, time, blocks[block] + lag)
                mass = from_here_on
                if block < len(blocks) - 1:
                    mass -= mass_from(weights, time, blocks[block + 1] + lag)
                less, more = max(0.0, mass - 3 * doubt * from_here_on), mass + 3 * doubt * from_here_on
                if more:
                    rarely, often = out[lagged, time, 0], out[lagged, time, 1]
                    for state in range(size):
                        rarely[state] += less * least[state]
                        often[state] += more * greatest[state]
