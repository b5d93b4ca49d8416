"""Proven bounds on a chain's transient probabilities, from the backward equation with adverse rates."""

import numpy as np

from alphacut.models.markov.integrator_choice import entry_count
from alphacut.models.markov.rewards import Reward
from alphacut.numerics.arrays import Bools, Floats
from alphacut.numerics.polytope import best_vertex
from alphacut.scenario.settings import Settings
from alphacut_kernels import adversary, lanes

_MOST_WIDE_ENTRIES = 500_000


def bound(reward: Reward, lower: Floats, upper: Floats, summed: Bools, sense: int, settings: Settings) -> Floats:
    """(batch, time): a bound on the probability of the rewarded states. Where `summed`, p(0) sums to 1."""
    chain, times = reward.chain, settings.times
    table = chain.table(np.arange(0))
    signed_reward = np.zeros(chain.size)
    signed_reward[reward.states] = sense
    width = lanes.WIDE if entry_count(table) <= _MOST_WIDE_ENTRIES else lanes.NARROW
    work = lanes.allocate(adversary.rows_needed(table), width)
    value = np.empty((lower.shape[1], len(times), len(chain.initial_state)))
    lower, upper = np.ascontiguousarray(lower), np.ascontiguousarray(upper)
    adversary.greatest_expectation(table, lower, upper, signed_reward, times, settings.tolerance, work, value)

    low = lower[chain.initial_slot].T[:, None]
    high = upper[chain.initial_slot].T[:, None]
    share_when_summed = best_vertex(value, high - low, 1 - low.sum(axis=-1))
    share = np.where(summed[:, None, None], share_when_summed, value > 0)
    total: Floats = ((low + share * (high - low)) * value).sum(axis=-1)
    return np.maximum(sense * total, 0.0) + 0.0
