"""Proven bounds on a chain's transient probabilities, from the backward equation with adverse rates."""

import numpy as np

from alphacut.models.chains.graph.rewards import ChainReward
from alphacut.models.chains.transient.integrator_choice import entry_count
from alphacut.numerics.arrays import Bools, Floats
from alphacut.numerics.polytope import best_vertex
from alphacut.scenario.settings import Settings
from alphacut_kernels.chains import adversary
from alphacut_kernels.runtime import lanes

_MOST_WIDE_ENTRIES = 500_000
_LEEWAY = 1e3  # a small value's relative error may be so many times the tolerance,
_LOOSEST = 1e-3  # but no more than this
_DEEPEST_FLOOR = 1e-36
RELATIVE_BELOW = 1e-4  # a greater value is right only to the tolerance, absolutely


def _leeway(tolerance: float) -> float:
    return float(np.clip(_LOOSEST / tolerance, 1, _LEEWAY))


def _estimate(
    reward: ChainReward, lower: Floats, upper: Floats, summed: Bools, sense: int, settings: Settings, floor: float
) -> Floats:
    """(batch, time). Values above `floor` are right in relative terms."""
    chain, times, tolerance = reward.chain, settings.times, settings.tolerance
    table = chain.table(np.arange(0))
    signed_reward = np.zeros(chain.size)
    signed_reward[reward.states] = sense
    width = lanes.WIDE if entry_count(table) <= _MOST_WIDE_ENTRIES else lanes.NARROW
    work = lanes.allocate(adversary.rows_needed(table), width)
    value = np.empty((lower.shape[1], len(times), len(chain.initial_state)))
    lower, upper = np.ascontiguousarray(lower), np.ascontiguousarray(upper)
    adversary.greatest_expectation(
        table, lower, upper, signed_reward, times, tolerance, _leeway(tolerance), floor, work, value
    )

    low = lower[chain.initial_slot].T[:, None]
    high = upper[chain.initial_slot].T[:, None]
    share_when_summed = best_vertex(value, high - low, 1 - low.sum(axis=-1))
    share = np.where(summed[:, None, None], share_when_summed, value > 0)
    total: Floats = ((low + share * (high - low)) * value).sum(axis=-1)
    return np.maximum(sense * total, 0.0) + 0.0


def bound(reward: ChainReward, lower: Floats, upper: Floats, summed: Bools, sense: int, settings: Settings) -> Floats:
    """(batch, time): a bound on the probability of the rewarded states. Where `summed`, p(0) sums to 1.

    Small values are solved again until they are resolved, and are then moved outwards by their error.
    """
    started = settings.times > 0
    floor = 1.0
    values = _estimate(reward, lower, upper, summed, sense, settings, floor)
    while floor > _DEEPEST_FLOOR and (least := values[:, started].min(initial=1.0)) < min(RELATIVE_BELOW, floor / 10):
        floor = max(least, 1e-12 * floor, _DEEPEST_FLOOR)
        values = _estimate(reward, lower, upper, summed, sense, settings, floor)
    error = settings.tolerance * _leeway(settings.tolerance) * (values + floor)
    return np.where(started & (values < RELATIVE_BELOW), np.maximum(values + sense * error, 0.0), values)
