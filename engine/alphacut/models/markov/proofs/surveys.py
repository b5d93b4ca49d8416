"""The expansion of an expected reward at all times at once. `alphacut_kernels.survey` has the mathematics."""

import math

import numpy as np

from alphacut.models.markov.proofs.graphs import MOST_ROWS, SECONDS_AN_ENTRY, rows
from alphacut.models.markov.proofs.starts import Start
from alphacut.models.markov.proofs.timed import (
    MOST_STEPS,
    TimedExpectation,
    greatest_reward,
    uniform_rate,
    weight_doubt,
)
from alphacut.numerics.arrays import Floats, Ints
from alphacut.numerics.expansions import EPSILON, Expansion
from alphacut_kernels import envelopes, survey
from alphacut_kernels.graph import Earnings
from alphacut_kernels.poisson import Weights, poisson_weights

_BLOCK_GROWTH = 1.5
_PASSES = 2.0  # a step takes about as long as so many plain products
_LEAST_STEPS = 64
_MOST_FLOATS = 20_000_000


def _blocks(steps: int) -> Ints:
    """The first step of each block, and then `steps`. Late gains are small and smooth, so their blocks are long."""
    starts = [0]
    while starts[-1] < steps:
        starts.append(min(steps, max(starts[-1] + 1, math.ceil(starts[-1] * _BLOCK_GROWTH))))
    return np.array(starts)


def _occupancy(
    expectation: TimedExpectation, start: Start, rate: float, noise: float, blocks: Ints, weights: Weights, doubt: float
) -> Floats:
    """(block, time, state, bound), for the hull of all the boxes."""
    chain, inputs = expectation.sorted, start.inputs
    low, high = inputs.low.min(axis=1, keepdims=True), inputs.high.max(axis=1, keepdims=True)
    initial = np.array([low[start.slots, 0], high[start.slots, 0]])
    envelope = np.empty((2, len(blocks), chain.size))
    work = rows(2, chain.edges), rows(2, 2, chain.size), rows(2)
    envelopes.envelopes(chain.graph, low, high, initial, rate, noise, blocks, *work, envelope)
    occupancy = np.empty((len(blocks), len(expectation.times), chain.size, 2))
    envelopes.occupancies(envelope, blocks, weights, doubt, occupancy)
    return occupancy


def survey_all_times(
    expectation: TimedExpectation, start: Start, earnings: Earnings, tail: float, seconds: float
) -> Expansion | None:
    """Arrays are (time, problem), and slopes (direction, time, problem). None where so many `seconds` for each
    problem would get nowhere."""
    chain, inputs, times = expectation.sorted, start.inputs, expectation.times
    count = inputs.point.shape[1]
    box, terms = chain.box(inputs), chain.terms(inputs)
    noise = float(box.noise.max())
    if not (np.isfinite(inputs.high).all() and noise < 1e-3):
        return None
    rate = uniform_rate(chain, inputs.high, box.noise, float(times[-1]))
    # The bounds on where the chain is take as long as one more problem for each state.
    step_seconds = _PASSES * SECONDS_AN_ENTRY * chain.entries * (1 + chain.size / count)
    most_steps = int(min(MOST_STEPS, seconds / step_seconds))
    table_floats = len(times) * (math.sqrt(min(rate * times[-1], most_steps)) + chain.size) * 80
    working_rows = 8 * chain.entries + 2 * len(times) * (inputs.directions + len(start.slots))
    if most_steps < _LEAST_STEPS or table_floats > _MOST_FLOATS or working_rows > MOST_ROWS:
        return None
    weights = poisson_weights(rate * times, tail, expectation.averaged, 2 * most_steps + 2)
    blocks = _blocks(min(most_steps, int(weights.last.max()) + 1))
    doubt = weight_doubt(weights, tail) + 4 * EPSILON * (blocks[-1] + len(terms.edge) + len(start.slots) + 8)
    mass = start.chances[1].sum(axis=0)

    sums = np.empty(((1 + len(start.slots)) * len(times), count))
    slopes = np.empty((2, inputs.directions * len(times), count))
    survey.survey(
        chain.graph,
        terms,
        box,
        earnings,
        rate,
        weights,
        blocks,
        _occupancy(expectation, start, rate, noise, blocks, weights, doubt),
        float(mass.max()),
        rows(survey.STATE_ROWS, chain.size),
        rows(survey.EDGE_ROWS, chain.edges),
        rows(survey.TERM_ROWS, len(terms.edge)),
        rows(len(sums)),
        rows(2, slopes.shape[1]),
        sums,
        slopes,
    )
    error = sums[: len(times)]
    values = sums[len(times) :].reshape(-1, len(times), count)
    low, high = slopes.reshape(2, inputs.directions, len(times), count)
    ceiling = mass * greatest_reward(earnings, rate)
    # Only the weights that are used, and the sum over them, carry their rounding into the values.
    used = np.minimum(weights.last - weights.first, blocks[-1]) + np.where(weights.before > 0, blocks[-1], 0)
    value_doubt = weight_doubt(weights, tail) + 4 * EPSILON * (2 + np.maximum(used, 0))
    error += value_doubt[:, None] * (start.chances[1][:, None] * values).sum(axis=0)
    error += np.where(times > 0, 2 * tail, 0.0)[:, None] * ceiling
    bounds = np.zeros(error.shape), np.broadcast_to(ceiling * (1 + 2 * EPSILON * (len(start.slots) - 1)), error.shape)
    return start.weigh(values, error, (low, high), bounds)
