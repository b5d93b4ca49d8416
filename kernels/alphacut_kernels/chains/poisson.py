"""The weights w_j of uniformization's powers, with a bound on the mass that is left out and on their rounding.

At a time t they are Poisson(j; Λt). For a mean over [0, t] they are Σ_{i >= j} Poisson(i; Λt) / (i + 1).
"""

import math
from typing import NamedTuple

import numpy as np

from alphacut_kernels.runtime.compiling import Floats, Ints, helper, kernel
from alphacut_kernels.runtime.lanes import Rows, put, width

_REMOTE_DEVIATIONS = 40.0  # by Chernoff's bound, the mass further left is below 1e-347


class Weights(NamedTuple):
    """For each time: `before` for j < first, then the table up to `last`, and `rest` for all later j together."""

    first: Ints
    last: Ints
    offset: Ints  # w_j is values[offset + j]
    values: Floats
    later: Floats  # like `values`: the sum of the table from j on
    before: Floats
    rest: Floats


@helper
def _window(mean: float, tail: float) -> tuple[int, int]:
    """The least range of j that leaves out a mass of at most `tail`. The terms beyond it fall geometrically."""
    first = last = int(mean)
    weight = 1.0  # relative to the mode's, which is at most 1
    while True:
        weight *= mean / (last + 1)
        if weight <= tail / 2 * (1 - mean / (last + 2)):
            break
        last += 1
    weight = 1.0
    while first > 0:
        weight *= first / mean
        if weight <= tail / 2 * (1 - (first - 1) / mean):
            break
        first -= 1
    return first, last


@helper
def _fill(mean: float, first: int, averaged: bool, values: Floats) -> None:
    mode = int(mean) - first
    values[mode] = 1.0
    for k in range(mode + 1, len(values)):
        values[k] = values[k - 1] * mean / (first + k)
    for k in range(mode - 1, -1, -1):
        values[k] = values[k + 1] * (first + k + 1) / mean
    total = 0.0
    for k in range(len(values)):
        total += values[k]
    from_here_on = 0.0
    for k in range(len(values) - 1, -1, -1):
        values[k] /= total
        if averaged:
            from_here_on += values[k] / (first + k + 1)
            values[k] = from_here_on


@kernel
def poisson_weights(means: Floats, tail: float, averaged: bool, horizon: int) -> Weights:
    """A time whose weights all lie beyond j = `horizon` gets no table."""
    count = len(means)
    first, last, offset = np.empty(count, np.int64), np.empty(count, np.int64), np.empty(count, np.int64)
    before, rest = np.zeros(count), np.zeros(count)
    size = 0
    for time in range(count):
        if means[time] - _REMOTE_DEVIATIONS * math.sqrt(means[time]) > horizon:
            first[time], last[time] = horizon, horizon - 1
        else:
            first[time], last[time] = _window(means[time], tail)
        offset[time] = size - first[time]
        size += last[time] + 1 - first[time]
    values, later = np.empty(size), np.empty(size)
    for time in range(count):
        start, stop = offset[time] + first[time], offset[time] + last[time] + 1
        if start == stop:
            if averaged:
                before[time] = 1 / means[time]
            rest[time] = 1 - before[time] * horizon
            continue
        _fill(means[time], first[time], averaged, values[start:stop])
        if averaged:
            before[time] = values[start]
        total = 0.0
        for k in range(stop - 1, start - 1, -1):
            total += values[k]
            later[k] = total
    return Weights(first, last, offset, values, later, before, rest)


@helper
def weight_at(weights: Weights, time: int, j: int) -> float:
    if j < weights.first[time]:
        return float(weights.before[time])
    if j > weights.last[time]:
        return 0.0
    return float(weights.values[weights.offset[time] + j])


@helper
def mass_from(weights: Weights, time: int, j: int) -> float:
    """Σ_{i >= j} w_i."""
    start = max(j, weights.first[time])
    mass = weights.rest[time] + (start - j) * weights.before[time]
    if start <= weights.last[time]:
        mass += weights.later[weights.offset[time] + start]
    return float(mass)


@helper
def load_weights(weights: Weights, times: Ints, first: int, j: int, out: Rows, index: int) -> None:
    """out[index] = w_j at each lane's own time."""
    for lane in range(width(out)):
        put(out, index, lane, weight_at(weights, times[min(first + lane, len(times) - 1)], j))


@helper
def steps_of(weights: Weights, times: Ints) -> tuple[int, int]:
    """The least and the greatest j at which any of these times has a weight."""
    least, greatest = weights.first[times[0]], 0
    for time in times:
        least = min(least, weights.first[time])
        greatest = max(greatest, weights.last[time])
        if weights.before[time]:
            least = 0
    return least, greatest
