"""A proven value at all times, without slopes, for a chain that forgets its start.

f(t) = Σ_j w_j · p₀ v_j, where v_{j+1} = P v_j and v_0 is the reward. Each step takes means, so every later p₀ v_j lies
between the least and the greatest entry of v, and the pass can stop once those are close. Nothing is negative, so each
step adds only a few roundings in relative terms.
"""

import numpy as np

from alphacut.models.chains.proofs.initial_states import InitialChances
from alphacut.models.chains.proofs.timed import TimedExpectation, greatest_reward, uniform_rate, weight_doubt
from alphacut.models.core import timings
from alphacut.numerics.arrays import Floats
from alphacut.numerics.expansions import EPSILON, Expansion
from alphacut_kernels.chains.graph import Earnings, TransitionGraph
from alphacut_kernels.chains.poisson import Weights, poisson_weights

_SLACK = 1.5  # on Λ, so that P's diagonal is at least 1/3, and keeps its digits
_NOISES_A_STEP = 4
_FLAT = 1e-12
_STEPS_A_CHECK = 32


def _series(
    graph: TransitionGraph, x: Floats, earnings: Earnings, rate: float, most_steps: int
) -> tuple[Floats, Floats]:
    """v_j at the initial states (step, state), until v is flat or the steps are taken; and the next v."""
    from scipy.sparse import csr_array, diags_array

    size = len(graph.starts) - 1
    rates = x[graph.slot] * graph.factor
    staying = 1 - np.bincount(graph.source, rates / rate, size)
    matrix = csr_array((rates / rate, (graph.source, graph.target)), shape=(size, size)) + diags_array(staying)
    v = earnings.states[:, 0] + np.bincount(graph.source, rates * earnings.passages[:, 0], size)
    series = []
    for step in range(most_steps):
        series.append(v[graph.initial_state])
        v = matrix @ v
        if step % _STEPS_A_CHECK == 0 and np.ptp(v) <= _FLAT * v.max():
            break
    return np.array(series), v


def _weighted(weights: Weights, time: int, series: Floats) -> tuple[Floats, float]:
    """The weighted sum of the series (step, state), and the weight of all later steps."""
    steps, first, last, offset = len(series), weights.first[time], weights.last[time], weights.offset[time]
    total = weights.before[time] * series[:first].sum(axis=0)
    stop = max(first, min(steps, last + 1))
    total += weights.values[offset + first : offset + stop] @ series[first:stop]
    left = weights.rest[time] + max(first - steps, 0) * weights.before[time]
    if stop <= last:
        left += weights.later[offset + stop]
    return total, float(left)


def expand_points(
    expectation: TimedExpectation, start: InitialChances, earnings: Earnings, tail: float, seconds: float
) -> Expansion | None:
    """The values at all times with their proven errors, and no slopes. None if that takes over so many seconds.

    Arrays are (time, problem). All problems must have the same reward, which is never negative.
    """
    chain, times = expectation.sorted, expectation.times
    points, which = np.unique(start.inputs.point, axis=1, return_inverse=True)
    noise = chain.box(start.inputs).noise
    rate = _SLACK * uniform_rate(chain, start.inputs.high, noise, float(times[-1]))
    most_steps = int(seconds / points.shape[1] / (timings.POINT_BOUND_STEP + timings.POINT_BOUND_ENTRY * chain.entries))
    if most_steps < _STEPS_A_CHECK:
        return None
    weights = poisson_weights(rate * times, tail, expectation.averaged, 2 * most_steps + 2)
    values = np.empty((len(start.slots), len(times), points.shape[1]))
    errors = np.empty(values.shape[1:])
    for column, x in enumerate(points.T):
        series, v = _series(chain.graph, x, earnings, rate, min(most_steps, int(weights.last.max()) + 1))
        if len(series) == most_steps:
            return None
        doubt = weight_doubt(weights, tail) + (len(series) + 2) * (_NOISES_A_STEP * float(noise.max()) + 4 * EPSILON)
        for time in range(len(times)):
            total, left = _weighted(weights, time, series)
            values[:, time, column] = total + left * v.min()
            errors[time, column] = left * np.ptp(v) + 2 * doubt * (total.max() + left * v.max())
    mass = start.chances[1].sum(axis=0)
    ceiling = mass * greatest_reward(earnings, rate)
    error = mass * errors[:, which.ravel()] + np.where(times > 0, 2 * tail, 0.0)[:, None] * ceiling
    bounds = np.zeros(error.shape), np.broadcast_to(ceiling * (1 + 2 * EPSILON * len(start.slots)), error.shape)
    no_slopes = np.empty((0, *error.shape))
    return start.weigh(values[:, :, which.ravel()], error, (no_slopes, no_slopes), bounds)
