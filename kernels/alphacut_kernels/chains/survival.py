"""A chain's survival where each trajectory has times of its own, as an adaptive integral asks for it.

This is the method of `squaring`, but a lane holds one time rather than one trajectory. So one run of squarings serves
all the times of a trajectory, whatever those of the others are. The chain's last state is absorbing.
"""

import math

import numpy as np

from alphacut_kernels.chains.chain import ChainTable, load_initial, load_rates, product_entry, uniformize
from alphacut_kernels.runtime.compiling import Floats, Ints, helper, kernel
from alphacut_kernels.runtime.lanes import WIDE, Rows, Vector, copy, fill, fma, get, if_less, load, put, splat, store

_LOST_MASS = 1e-32
_MOST_STEPS = 1e30  # that are allowed for in the series; integrals ask for times far beyond any life


def rows_needed(chain: ChainTable, times: int) -> int:
    """For trajectories with at most so many times each."""
    n = len(chain.starts) - 1
    return 4 * n + len(chain.source) + (n + 1) * (math.ceil(n / WIDE) + math.ceil(times / WIDE))


@helper
def _rescale(p: Rows, mass: Vector) -> None:
    """Make each lane of p (state) sum to `mass`, unless it is empty."""
    zero = splat(p, 0.0)
    total = zero
    for state in range(len(p)):
        total = total + load(p, state)
    factor = if_less(zero, total, mass / total, zero)
    for state in range(len(p)):
        store(p, state, load(p, state) * factor)


@helper
def _series(chain: ChainTable, matrix: Rows, mean: Vector, lost: float, p: Rows, x: Rows, y: Rows) -> None:
    """p = p · exp(mean · P) for mean <= 1/2, leaving out a mass of about `lost`."""
    terms, size = 0, 0.5
    while size > lost:
        terms += 1
        size *= 0.5 / (terms + 1)
    copy(p, x)
    for term in range(terms, 0, -1):
        factor = mean * splat(p, 1 / term)
        for state in range(len(p)):
            store(y, state, fma(factor, product_entry(chain, matrix, x, state), load(p, state)))
        x, y = y, x
    copy(x, p)


@helper
def _multiply(p: Rows, e: Floats, out: Rows) -> None:
    """out = p E, four columns at a time. The rows of E are padded to a multiple of four."""
    last = len(p) - 1
    for left in range(0, len(p), 4):
        a = b = c = d = splat(p, 0.0)
        for row in range(len(p)):
            weight = load(p, row)
            a = fma(weight, splat(p, e[row, left]), a)
            b = fma(weight, splat(p, e[row, left + 1]), b)
            c = fma(weight, splat(p, e[row, left + 2]), c)
            d = fma(weight, splat(p, e[row, left + 3]), d)
        # From the right, so that the last column overwrites the padding.
        store(out, min(left + 3, last), d)
        store(out, min(left + 2, last), c)
        store(out, min(left + 1, last), b)
        store(out, left, a)


@helper
def _unpack(powers: Rows, e: Floats) -> bool:
    """Copy E from the lanes of `powers`, which hold its rows. Returns whether anything outlasts its span."""
    n = len(e)
    lasting = 0.0
    for row in range(n):
        for column in range(n):
            e[row, column] = get(powers, row // WIDE * n + column, row % WIDE)
        for column in range(n - 1):
            lasting += e[row, column]
    return lasting > 0


@helper
def _take_digit(digits: Rows, vector: int, e: Floats, p: Rows, spare: Rows, take_all: bool) -> bool:
    """p = p E in the lanes whose lowest binary digit is 1, which is then dropped. Returns whether digits are left."""
    wanted = left = False
    for lane in range(WIDE):
        number = get(digits, vector, lane)
        half = np.floor(number / 2)
        takes = number > 2 * half or (take_all and number > 0)
        put(spare, len(p), lane, 1.0 if takes else 0.0)
        put(digits, vector, lane, half)
        wanted |= takes
        left |= half > 0
    if wanted:
        _multiply(p, e, spare)
        for state in range(len(p)):
            store(p, state, if_less(splat(p, 0.0), load(spare, len(p)), load(spare, state), load(p, state)))
    return left and not take_all


@kernel
def survival(chain: ChainTable, inputs: Floats, starts: Ints, times: Floats, work: Rows, out: Floats) -> None:
    """out (2, point) = the probabilities outside and inside the last state, at finite `times` (point) in any order.

    Trajectory i has the inputs[:, i] and the points starts[i] to starts[i + 1]. `work` is wide.
    """
    n = len(chain.starts) - 1
    blocks = (n + WIDE - 1) // WIDE
    start = work[:n]
    x = work[n : 2 * n]
    y = work[2 * n : 3 * n]
    spare = work[n : 3 * n]
    matrix = work[3 * n : 4 * n + len(chain.source)]
    powers = work[4 * n + len(chain.source) :][: blocks * n]
    rest = work[4 * n + len(chain.source) + blocks * n :]
    e = np.zeros((n, n + 3))
    own = np.empty((len(inputs), 1))
    one = splat(work, 1.0)
    for trajectory in range(len(starts) - 1):
        first, stop = starts[trajectory], starts[trajectory + 1]
        vectors = (stop - first + WIDE - 1) // WIDE
        digits, answers = rest[:vectors], rest[vectors:]
        for slot in range(len(inputs)):
            own[slot, 0] = inputs[slot, trajectory]
        latest = 1e-200
        for point in range(first, stop):
            latest = max(latest, times[point])
        rate = max(load_rates(chain, own, 0, matrix), 1e-3 / latest)
        uniformize(n, matrix, rate)
        load_initial(chain, own, 0, start, x)
        mass = splat(work, 0.0)
        for state in range(n):
            mass = mass + load(start, state)
        tau = 2.0 ** math.floor(math.log2(0.5 / rate))

        for vector in range(vectors):
            for lane in range(WIDE):
                steps = min(times[min(first + vector * WIDE + lane, stop - 1)] / tau, 1e300)
                put(digits, vector, lane, np.floor(steps))
                put(x, 0, lane, rate * tau * (steps - np.floor(steps)))
            p = answers[vector * n : (vector + 1) * n]
            copy(start, p)
            _series(chain, matrix, load(x, 0), _LOST_MASS, p, x, y)
            _rescale(p, mass)

        fill(powers, 0.0)
        for row in range(n):
            put(powers, row // WIDE * n + row, row % WIDE, 1.0)
        lost = _LOST_MASS / (1 + min(latest / tau, _MOST_STEPS))
        for block in range(blocks):
            rows = powers[block * n : (block + 1) * n]
            _series(chain, matrix, splat(work, rate * tau), lost, rows, x, y)
            _rescale(rows, one)

        while True:
            # Once nothing outlasts E's span, all its powers are E itself.
            ended = not _unpack(powers, e)
            left = False
            for vector in range(vectors):
                left |= _take_digit(digits, vector, e, answers[vector * n : (vector + 1) * n], spare, ended)
            if not left:
                break
            for block in range(blocks):
                rows = powers[block * n : (block + 1) * n]
                _multiply(rows, e, x)
                copy(x, rows)
                _rescale(rows, one)

        for point in range(first, stop):
            vector, lane = divmod(point - first, WIDE)
            alive = 0.0
            for state in range(n - 1):
                alive += get(answers, vector * n + state, lane)
            out[0, point] = alive
            out[1, point] = get(answers, vector * n + n - 1, lane)
