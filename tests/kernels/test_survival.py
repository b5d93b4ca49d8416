"""A chain's survival at each trajectory's own times, against the matrix exponential and closed forms."""

import numpy as np
import pytest
from scipy import linalg, stats

from alphacut.models.chains.graph.chain import Chain
from alphacut_kernels.chains import survival
from alphacut_kernels.runtime import lanes
from helpers import relative


def survive(size, source, target, rates, times, mass=1.0):
    """`rates` (transition, trajectory) and a list of times for each trajectory give (2, point)."""
    count = len(source)
    slots = np.arange(1, count + 1)
    chain = Chain(size, np.array(source), np.array(target), slots, np.ones(count), np.array([0]), np.array([0]))
    table = chain.table(np.arange(size))
    inputs = np.vstack([np.full(len(times), mass), rates])
    lengths = list(map(len, times))
    out = np.empty((2, sum(lengths)))
    work = lanes.allocate(survival.rows_needed(table, max(lengths)), lanes.WIDE)
    survival.survival(table, inputs, np.cumsum([0, *lengths]), np.concatenate(times).astype(float), work, out)
    return out


@pytest.mark.parametrize("size", [2, 5, 16, 19])
def test_against_the_matrix_exponential(size):
    random = np.random.default_rng(size)
    source, target = np.nonzero(1 - np.eye(size)[:-1])
    rates = random.random((len(source), 3)) * [0.01, 1, 3]
    times = [random.uniform(0, 9, count) for count in (1, 37, 16)]
    expected = []
    for own_rates, own_times in zip(rates.T, times, strict=True):
        matrix = np.zeros((size, size))
        matrix[source, target] = own_rates
        matrix -= np.diag(matrix.sum(axis=1))
        rows = [0.8 * linalg.expm(matrix * t)[0] for t in own_times]
        expected += [(row[:-1].sum(), row[-1]) for row in rows]
    relative(survive(size, source, target, rates, times, mass=0.8).T, expected, 1e-11)


def test_both_tails_keep_their_digits_until_they_underflow():
    times = np.array([1e200, 600, 0, 1e-9, 3, 5e3])
    alive, failed = survive(4, [0, 1, 2], [1, 2, 3], np.ones((3, 1)), [times])
    relative(alive, stats.gamma(3).sf(times), 1e-12)
    relative(failed, stats.gamma(3).cdf(times), 1e-12)


def test_a_stiff_chain_and_one_that_may_last_for_ever():
    # Repair is 1e12 times as fast as failure, so the life is exponential with mean 1e24, to 12 digits.
    alive, _ = survive(3, [0, 1, 1], [1, 0, 2], np.array([[1e-12], [1], [1e-12]]), [[1e24, 3e25]])
    relative(alive, np.exp([-1, -30]), 1e-9)
    alive, _ = survive(3, [0, 0], [1, 2], np.array([[1.0, 0], [3, 0]]), [[1e200], [1e200]])
    relative(alive, [0.25, 1], 1e-13)
