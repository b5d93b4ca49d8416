"""The expansion of an expected reward at all times at once.

`alphacut_kernels.certificates.all_times` has the mathematics.
"""

import math

import numpy as np

from alphacut.models.chains.proofs.graphs import MOST_ROWS, rows
from alphacut.models.chains.proofs.initial_states import InitialChances, mean_range
from alphacut.models.chains.proofs.points import expand_points
from alphacut.models.chains.proofs.timed import (
    MOST_STEPS,
    TimedExpectation,
    greatest_reward,
    uniform_rate,
    weight_doubt,
)
from alphacut.models.core import timings
from alphacut.models.core.regions import SurveyEffort
from alphacut.numerics.arrays import Ints
from alphacut.numerics.expansions import EPSILON, Expansion
from alphacut_kernels.certificates import all_times, envelopes
from alphacut_kernels.chains.graph import Earnings
from alphacut_kernels.chains.poisson import poisson_weights

_PASSES = 2.0  # a step takes about as long as so many plain products
_LEAST_STEPS = 64
_LEAST_ENVELOPE_STEPS = 1_000
_SHORT_BLOCK, _SHORT_RUN, _LONG_BLOCKS = 16, 1_000, 20
_MOST_FLOATS = 20_000_000
_MANY_STATES = 500


def _blocks(steps: int) -> Ints:
    """The first step of each block, and then `steps`. The first gains are the greatest, so their blocks are short."""
    starts = [0, 1]
    while starts[-1] < steps:
        # A chain that mixes early stops early, so a very long run must not begin with very long blocks.
        longest = max(_SHORT_BLOCK, min(steps, max(_SHORT_RUN, 4 * starts[-1])) // _LONG_BLOCKS)
        starts.append(min(steps, starts[-1] + min(starts[-1], longest)))
    return np.array(starts)


def _hull(start: InitialChances, families: Ints, noise: float, most_steps: int) -> envelopes.Hull:
    """For each family, the least box of inputs that holds the boxes of all its problems."""
    low = np.minimum.reduceat(start.inputs.low, families, axis=1)
    high = np.maximum.reduceat(start.inputs.high, families, axis=1)
    initial = np.stack([low[start.slots].T, high[start.slots].T], axis=1)
    starts = np.append(families, start.inputs.low.shape[1])
    return envelopes.Hull(
        starts, np.ascontiguousarray(low), np.ascontiguousarray(high), np.ascontiguousarray(initial), noise, most_steps
    )


def survey_all_times(
    expectation: TimedExpectation, start: InitialChances, earnings: Earnings, tail: float, effort: SurveyEffort
) -> Expansion | None:
    """The expansion at all times, or None where the `effort` allows too few steps, or the memory would not do.

    Arrays are (time, problem), and slopes (direction, time, problem). `tail` is the Poisson mass that may be left out.
    """
    chain, inputs, times = expectation.sorted, start.inputs, expectation.times
    count = inputs.point.shape[1]
    box, terms = chain.box(inputs), chain.terms(inputs)
    noise = float(box.noise.max())
    if not (chain.edges and np.isfinite(inputs.high).all() and noise < 1e-3):
        return None
    rate = uniform_rate(chain, inputs.high, box.noise, float(times[-1]))
    # The bounds on where the chain is take as long as one more problem for each state, so they may have to stop early.
    envelope_share = max(1.0, chain.size * len(effort.families) / max(count, 16) / 2)
    step_seconds = _PASSES * timings.LANE_ENTRY * chain.entries
    if step_seconds * envelope_share * min(_LEAST_ENVELOPE_STEPS, rate * times[-1]) > effort.seconds:
        return None
    if chain.size > _MANY_STATES and not inputs.directions and all(array.shape[1] == 1 for array in earnings):
        # Without slopes, the bounds on where the chain is can be spared, and they are what takes long.
        at_points = expand_points(expectation, start, earnings, tail, effort.seconds * min(count, 16) / 4)
        if at_points is not None and at_points.is_precise.all():
            return at_points
    most_steps = int(min(MOST_STEPS, effort.seconds / step_seconds / (2 + len(effort.followed))))
    table_floats = len(times) * (math.sqrt(min(rate * times[-1], most_steps)) + chain.size) * 80
    working_rows = (8 + 4 * len(effort.followed)) * chain.entries + 2 * len(times) * (
        inputs.directions + len(start.slots)
    )
    if most_steps < _LEAST_STEPS or table_floats > _MOST_FLOATS or working_rows > MOST_ROWS:
        return None
    weights = poisson_weights(rate * times, tail, expectation.averaged, 2 * most_steps + 2)
    blocks = _blocks(min(most_steps, int(weights.last.max()) + 1))
    doubt = weight_doubt(weights, tail) + 4 * EPSILON * (blocks[-1] + len(terms.edge) + len(start.slots) + 8)
    mass = start.chances[1].sum(axis=0)

    totals = np.empty(((1 + len(start.slots)) * len(times), count))
    slopes = np.empty((2, inputs.directions * len(times), count))
    followed = np.empty((2 * len(effort.followed), len(start.slots) * len(times), count))
    work = envelopes.EnvelopeWork(rows(2, chain.edges), rows(2, 2, chain.size), rows(2), np.empty((2, chain.size)))
    sums = all_times.Sums(
        states=rows(all_times.STATE_ROWS, chain.size),
        edges=rows(all_times.EDGE_ROWS, chain.edges),
        parts=rows(all_times.TERM_ROWS, len(terms.edge)),
        totals=rows(len(totals)),
        slopes=rows(2, slopes.shape[1]),
        recursions=rows(2, len(followed), chain.size),
        followed=rows(*followed.shape[:2]),
    )
    hull = _hull(start, effort.families, noise, max(_LEAST_ENVELOPE_STEPS, int(blocks[-1] / envelope_share)))
    plan = all_times.SurveyPlan(rate, weights, float(doubt), blocks, effort.followed)
    all_times.survey(chain.graph, terms, box, hull, earnings, plan, work, sums, totals, slopes, followed)
    error = totals[: len(times)]
    values = totals[len(times) :].reshape(-1, len(times), count)
    low, high = slopes.reshape(2, inputs.directions, len(times), count)
    for direction, ends in zip(effort.followed, followed.reshape(-1, 2, *values.shape), strict=True):
        least, greatest = mean_range((ends[0], ends[1]), start.chances, start.summed)
        low[direction], high[direction] = np.fmax(low[direction], least), np.fmin(high[direction], greatest)
    ceiling = mass * greatest_reward(earnings, rate)
    # Only the weights that are used, and the sum over them, carry their rounding into the values.
    used = np.minimum(weights.last - weights.first, blocks[-1]) + np.where(weights.before > 0, blocks[-1], 0)
    value_doubt = weight_doubt(weights, tail) + 4 * EPSILON * (2 + np.maximum(used, 0))
    error += value_doubt[:, None] * (start.chances[1][:, None] * values).sum(axis=0)
    error += np.where(times > 0, 2 * tail, 0.0)[:, None] * ceiling
    bounds = np.zeros(error.shape), np.broadcast_to(ceiling * (1 + 2 * EPSILON * (len(start.slots) - 1)), error.shape)
    return start.weigh(values, error, (low, high), bounds)
