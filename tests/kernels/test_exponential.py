"""The vector forms of exp and log against NumPy's."""

import numba
import numpy as np

from alphacut_kernels.runtime import exponential, lanes
from helpers import close, relative


@numba.njit
def _apply(x, exps, logs, complements):
    for row in range(len(x)):
        value = lanes.load(x, row)
        lanes.store(exps, row, exponential.exp(x, value))
        lanes.store(logs, row, exponential.log(x, value))
        decayed = exponential.exp(x, lanes.splat(x, 0.0) - value)
        lanes.store(complements, row, exponential.complement(x, value, decayed))


def functions_of(values):
    rows = [lanes.allocate(len(values) // lanes.WIDE + 1, lanes.WIDE) for _ in range(4)]
    rows[0].view(float)[: len(values)] = values
    _apply(*rows)
    return [row.view(float)[: len(values)] for row in rows[1:]]


def test_they_are_right_to_rounding():
    x = np.linspace(-708, 709, 20_001)
    relative(functions_of(x)[0], np.exp(x), 5e-16)
    x = np.concatenate([np.geomspace(1e-307, 1e307, 10_001), np.linspace(0.01, 3, 10_001), [1 - 1e-15, 1 + 1e-15]])
    _, logs, complements = functions_of(x)
    relative(logs, np.log(x), 1e-15)
    relative(complements, -np.expm1(-x), 1e-15)


def test_the_ends_of_their_ranges():
    exps, logs, complements = functions_of(np.array([-np.inf, -800, 0, np.inf, np.nan]))
    close(exps[:3], [0, 0, 1], atol=0)
    assert exps[3] > 1e307 and logs[3] > 700 and complements[3] == 1
    assert (logs[:3] == -np.inf).all()
    assert np.isnan([exps[4], logs[4], complements[4]]).all()
