"""Scaling and squaring without subtraction, for stiff chains: the cost grows with log(Λt).

E = exp(Qτ) comes from the series in P = I + Q/Λ, whose terms are all non-negative. τ is a power of two, so each
output time splits exactly into a remainder and binary digits, and one run of squarings serves all times. Each square's
rows are scaled to sum to 1: otherwise the rounding error would double with every squaring.
"""

import math
from typing import Any

import numpy as np
from numba import extending

from alphacut_kernels.chains.chain import ChainTable, horner_stage, load_initial, load_rates, uniformize, write_groups
from alphacut_kernels.runtime.compiling import Floats, helper, kernel
from alphacut_kernels.runtime.lanes import Rows, copy, fill, fma, load, splat, store, width

LOST_MASS = 1e-32


def rows_needed(chain: ChainTable, times: int) -> int:
    n = len(chain.starts) - 1
    return (4 + times + 2 * n) * n + len(chain.source)


@helper
def _series(chain: ChainTable, matrix: Rows, mean: float, lost: float, p: Rows, x: Rows, y: Rows) -> None:
    """p = p · exp(mean · (P − I)) for mean <= 1, leaving out a mass of about `lost`."""
    terms, size = 0, mean
    while size > lost:
        terms += 1
        size *= mean / (terms + 1)
    copy(p, x)
    for term in range(terms, 0, -1):
        horner_stage(chain, matrix, p, mean / term, x, y)
        x, y = y, x
    for state in range(len(p)):
        store(p, state, load(x, state) * splat(p, math.exp(-mean)))


def _square(e: Rows, out: Rows, n: int) -> None:
    raise NotImplementedError("only compiled code calls this")


@extending.overload(_square)  # type: ignore[untyped-decorator]
def _choose_square(e: Any, out: Any, n: Any) -> Any:
    def by_blas(e: Any, out: Any, n: Any) -> None:
        dense = e.view(np.float64).reshape(n, n)
        np.dot(dense, dense, out.view(np.float64).reshape(n, n))

    def by_lanes(e: Any, out: Any, n: Any) -> None:
        for top in range(0, n, 2):
            bottom = min(top + 1, n - 1)
            for left in range(0, n, 2):
                right = min(left + 1, n - 1)
                a = b = c = d = splat(e, 0.0)
                for k in range(n):
                    upper, lower = load(e, top * n + k), load(e, bottom * n + k)
                    west, east = load(e, k * n + left), load(e, k * n + right)
                    a, b, c, d = fma(upper, west, a), fma(upper, east, b), fma(lower, west, c), fma(lower, east, d)
                store(out, top * n + left, a)
                store(out, top * n + right, b)
                store(out, bottom * n + left, c)
                store(out, bottom * n + right, d)

    return by_blas if e.dtype.count == 8 else by_lanes


@helper
def _normalise(e: Rows, n: int, real: int) -> None:
    """Scale each real state's row of e (n · n) to sum to 1 over the real states. Accumulators keep what they hold."""
    for row in range(real):
        total = splat(e, 0.0)
        for column in range(real):
            total = total + load(e, row * n + column)
        for column in range(real):
            store(e, row * n + column, load(e, row * n + column) / total)
    for accumulator in range(real, n):
        store(e, accumulator * n + accumulator, splat(e, 1.0))


@helper
def _apply(e: Rows, p: Rows, x: Rows) -> None:
    """p = p E, with E (n · n) stored by rows in `e`. `x` is scratch."""
    n = len(p)
    fill(x, 0.0)
    for row in range(n):
        weight = load(p, row)
        for column in range(n):
            store(x, column, fma(weight, load(e, row * n + column), load(x, column)))
    copy(x, p)


@kernel
def squaring(chain: ChainTable, inputs: Floats, times: Floats, lost: float, work: Rows, out: Floats) -> None:
    """Fill out (batch, time, group) from inputs (slot, batch), losing a mass of about `lost`. `times` ascend."""
    n, count = len(chain.starts) - 1, len(times)
    start = work[:n]
    x = work[n : 2 * n]
    y = work[2 * n : 3 * n]
    answers = work[3 * n : (3 + count) * n]
    dense = work[(3 + count) * n : (3 + count + 2 * n) * n]
    e = dense[: n * n]
    spare = dense[n * n :]
    matrix = work[(3 + count + 2 * n) * n :]
    digits = np.empty(count)
    for first in range(0, len(out), width(work)):
        rate = max(load_rates(chain, inputs, first, matrix), 1e-3 / max(times[-1], 1e-200))
        uniformize(n, matrix, rate)
        load_initial(chain, inputs, first, start, x)
        tau = 2.0 ** math.floor(math.log2(0.5 / rate))
        for time in range(count):
            digits[time] = np.floor(times[time] / tau)
            p = answers[time * n : (time + 1) * n]
            copy(start, p)
            _series(chain, matrix, rate * (times[time] - digits[time] * tau), lost, p, x, y)
        fill(e, 0.0)
        for row in range(n):
            store(e, row * n + row, splat(e, 1.0))
            _series(chain, matrix, rate * tau, lost / (1 + digits[-1]), e[row * n : (row + 1) * n], x, y)
        while digits[-1] > 0:
            _normalise(e, n, chain.real)
            for time in range(count):
                if digits[time] % 2:
                    _apply(e, answers[time * n : (time + 1) * n], x)
                digits[time] = np.floor(digits[time] / 2)
            if digits[-1] > 0:
                _square(e, spare, n)
                e, spare = spare, e
        for time in range(count):
            write_groups(chain, answers[time * n : (time + 1) * n], x, out, first, time)
