"""Proven bounds on a chain's transient probabilities, from the backward equation with adverse rates."""

import numpy as np

from alphacut.models.markov.chain import Chain
from alphacut.models.markov.integrator_choice import entry_count
from alphacut.numerics.arrays import Bools, Floats
from alphacut.numerics.polytope import best_vertex
from alphacut_kernels import adversary, lanes

_MOST_WIDE_ENTRIES = 500_000


def bound(
    chain: Chain, reward: Floats, lower: Floats, upper: Floats, summed: Bools, times: Floats, tolerance: float
) -> Floats:
    """(batch, time): at least E[reward(X_t)] for all inputs in [lower, upper]. Where `summed`, p(0) sums to 1."""
    table = chain.table(np.arange(0))
    value = np.empty((lower.shape[1], len(times), len(chain.initial_state)))
    width = lanes.WIDE if entry_count(table) <= _MOST_WIDE_ENTRIES else lanes.NARROW
    work = lanes.allocate(adversary.rows_needed(table), width)
    adversary.greatest_expectation(table, lower, upper, reward, times, tolerance, work, value)
    low, high = lower[chain.initial_slot].T[:, None], upper[chain.initial_slot].T[:, None]
    share = np.where(summed[:, None, None], best_vertex(value, high - low, 1 - low.sum(axis=-1)), value > 0)
    total: Floats = ((low + share * (high - low)) * value).sum(axis=-1)
    return total
