"""Uniformization: p(t) = Σ_k Poisson(k; Λt) · p(0) Pᵏ, with P = I + Q/Λ.

One pass over the powers serves all output times. Nothing is subtracted, and the series runs until its tail is small
beside the smallest output, so tiny probabilities are right in relative terms.
"""

import math

import numpy as np

from alphacut_kernels.chains import straight_line
from alphacut_kernels.chains.chain import ChainTable, group_sum, load_initial, load_rates, multiply, uniformize
from alphacut_kernels.runtime.compiling import Floats, helper, kernel
from alphacut_kernels.runtime.lanes import (
    Rows,
    copy,
    fill,
    fma,
    largest,
    load,
    maximum,
    splat,
    store,
    width,
    write_lanes,
)

RELATIVE_TAIL = 1e-10
SMALLEST_RESOLVED = 1e-22  # unless `tail` is smaller still
_LEFT_DEVIATIONS = 12.2  # the Poisson mass further left is below 1e-32
_LOG_OF_DEEP_MASS = 680.0  # weights are scaled to this sum, so that remote ones do not underflow
_SHORT_BURST = 8


def _longest_burst(chain: ChainTable) -> int:
    """How many powers are recorded at a time: an even number, and fewer where there are many groups."""
    groups = len(chain.group_starts) - 1
    even = 256 // groups // 2 * 2
    return min(64, max(2, even))


def rows_needed(chain: ChainTable, times: int) -> int:
    groups = len(chain.group_starts) - 1
    return 3 * (len(chain.starts) - 1) + len(chain.source) + groups * (times + _longest_burst(chain))


@helper
def _advance(chain: ChainTable, code: int, matrix: Rows, x: Rows, y: Rows, record: Rows, steps: int) -> None:
    """record[k] = the group sums of x Pᵏ, for k < steps; then x = x P^steps."""
    if code:
        straight_line.call(code, matrix, x, record, steps, 0.0)
        return
    groups = len(chain.group_starts) - 1
    for k in range(steps):
        for group in range(groups):
            store(record, k * groups + group, group_sum(chain, x, group))
        multiply(chain, matrix, x, y)
        x, y = y, x
    if steps % 2:
        copy(x, y)


@helper
def _smallest(sums: Rows) -> float:
    negated = splat(sums, -np.inf)
    for group in range(len(sums)):
        negated = maximum(negated, splat(sums, 0.0) - load(sums, group))
    return -float(largest(negated))


@kernel
def uniformization(
    chain: ChainTable, inputs: Floats, times: Floats, tail: float, code: int, work: Rows, out: Floats
) -> int:
    """Fill out (batch, time, group) from inputs (slot, batch), leaving out a Poisson mass of at most `tail`.

    `times` ascend. Returns the number of products with P, summed over the groups of lanes.
    """
    n = len(chain.starts) - 1
    groups = out.shape[2]
    count = len(times)
    x = work[:n]
    y = work[n : 2 * n]
    matrix = work[2 * n : 3 * n + len(chain.source)]
    sums = work[2 * n + len(matrix) : 2 * n + len(matrix) + groups * count]
    record = work[2 * n + len(matrix) + len(sums) :]
    longest = len(record) // groups
    weights, inverse = np.empty(longest), np.empty(longest)
    left = np.empty(count, np.int64)  # for each time: the first power that counts,
    weight = np.empty(count)  # the next power's weight,
    mass = np.empty(count)  # and the sum of the weights so far
    products = 0
    deviations = max(_LEFT_DEVIATIONS, math.sqrt(-2 * math.log(tail)))
    for first in range(0, len(out), width(work)):
        rate = max(load_rates(chain, inputs, first, matrix), 1e-3 / max(times[-1], 1e-200))
        uniformize(n, matrix, rate)
        load_initial(chain, inputs, first, x, y)
        fill(sums, 0.0)
        for time in range(count):
            mean = rate * times[time]
            left[time] = max(0, int(mean - deviations * math.sqrt(mean)))
            # Weights are known up to a factor until they are divided by their sum.
            weight[time], mass[time] = 1.0, 0.0
            if deviations > _LEFT_DEVIATIONS and mean > 0:
                log_weight = left[time] * math.log(mean) - mean - math.lgamma(left[time] + 1.0)
                weight[time] = math.exp(_LOG_OF_DEEP_MASS + log_weight)
        bulk = rate * times[-1] + 6 * math.sqrt(rate * times[-1])
        k, finished = 0, 0
        while finished < count:
            burst = min(longest, max(_SHORT_BURST, int(bulk - k) // 2 * 2))
            _advance(chain, code, matrix, x, y, record, burst)
            for j in range(burst):
                inverse[j] = 1 / (k + j + 1)
            for time in range(finished, count):
                begin = max(0, left[time] - k)
                if begin >= burst:
                    break
                mean = rate * times[time]
                current, total = weight[time], mass[time]
                for j in range(begin, burst):
                    weights[j] = current
                    total += current
                    current *= mean * inverse[j]
                weight[time], mass[time] = current, total
                own = sums[time * groups : (time + 1) * groups]
                for group in range(groups):
                    partial = load(own, group)
                    for j in range(begin, burst):
                        partial = fma(splat(own, weights[j]), load(record, j * groups + group), partial)
                    store(own, group, partial)
                if time == finished and k + burst > mean:
                    rest = current / (1 - mean / (k + burst + 1))
                    resolved = max(SMALLEST_RESOLVED * total, _smallest(own))
                    if not rest > min(tail * total, RELATIVE_TAIL * resolved):
                        for group in range(groups):
                            store(own, group, load(own, group) / splat(own, total))
                            write_lanes(own, group, out, first, time, group)
                        finished += 1
            k += burst
        products += k
    return products
