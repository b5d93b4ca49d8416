"""Steps z′ = A z from one output time to the next by z ← exp(A h) z, which leaves rounding as the only error.

Rounding can be magnified, so each trajectory is solved twice with different roundings, and is trusted only if the two
agree. Dense matrices are stored row by row.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from alphacut_kernels.equations.tolerance import HUGE, MARGIN, in_tolerances, norm
from alphacut_kernels.runtime.compiling import Floats, Ints, helper, kernel
from alphacut_kernels.runtime.lanes import (
    Rows,
    Vector,
    copy,
    fill,
    fma,
    get,
    load,
    magnitude,
    maximum,
    read_lanes,
    splat,
    store,
    width,
    write_lanes,
)

_TERMS = 18  # of the series of exp(x), for float64 and |x| ≤ 1
_ROUNDING = 2.3e-16


class AutonomousSystem(NamedTuple):
    """The pattern of A. The first `order` states are y, y′, …, y⁽ⁿ⁻¹⁾, and the others generate the forcing."""

    order: int
    rows: Ints  # (entry)
    columns: Ints  # (entry)
    pace: float  # bounds the norm of A, once the states are suitably scaled
    depth: int  # the power of A by which every state has reached all those that it ever affects


def rows_needed(system: AutonomousSystem, size: int) -> int:
    return len(system.rows) + 4 * size * size + 3 * size + 2 * system.order + 1


@kernel
def intervals(times: Floats) -> Floats:
    """(time): the step up to each time from the one before, or from 0.

    The steps of an even grid differ in their last bits. They are made equal, so that they share one exponential, for
    as long as that misses the times by no more than their own rounding.
    """
    steps = np.empty(len(times))
    step = 0.0
    origin = 0.0  # where the run of equal steps began
    count = 0
    for k in range(len(times)):
        if abs(origin + (count + 1) * step - times[k]) > 2 * _ROUNDING * times[k]:
            origin += count * step
            step = max(times[k] - origin, 0.0)
            count = 0
        count += 1
        steps[k] = step
    return steps


@helper
def _multiply(left: Rows, right: Rows, size: int, out: Rows) -> None:
    for row in range(size):
        for column in range(size):
            total = splat(out, 0.0)
            for k in range(size):
                total = fma(load(left, row * size + k), load(right, k * size + column), total)
            store(out, row * size + column, total)


@helper
def _series(system: AutonomousSystem, entries: Rows, size: int, h: float, out: Rows, spare: Rows) -> None:
    """out = exp(A h) for pace · h ≤ 1, by Horner's rule: E ← I + A E h / k, for k down to 1."""
    fill(out, 0.0)
    for term in range(_TERMS + system.depth, 0, -1):
        copy(out, spare)
        fill(out, 0.0)
        share = splat(out, h / term)
        for entry in range(len(entries)):
            factor = load(entries, entry) * share
            source = system.columns[entry] * size
            target = system.rows[entry] * size
            for k in range(size):
                store(out, target + k, fma(factor, load(spare, source + k), load(out, target + k)))
        for k in range(0, size * size, size + 1):
            store(out, k, load(out, k) + splat(out, 1.0))


@helper
def _exponential(system: AutonomousSystem, entries: Rows, size: int, h: float, out: Rows, spare: Rows) -> None:
    """out = exp(A h), by squaring that of a short step."""
    squarings = math.ceil(math.log2(max(system.pace * h, 1.0)))
    _series(system, entries, size, h / 2.0**squarings, out, spare)
    for _ in range(squarings):
        copy(out, spare)
        _multiply(spare, spare, size, out)


@helper
def _advance(matrix: Rows, z: Rows, before: Rows) -> None:
    """z ← matrix · z. Its old value is left in `before`."""
    size = len(z)
    copy(z, before)
    for row in range(size):
        total = splat(z, 0.0)
        for k in range(size):
            total = fma(load(matrix, row * size + k), load(before, k), total)
        store(z, row, total)


@helper
def _least_error(matrix: Rows, before: Rows, order: int, row: int) -> Vector:
    """The rounding that a step must be expected to leave in one state, even if both solutions agree by chance.

    It comes from terms that cancel, and from a growing mode that the exact solution happens not to contain.
    """
    size = len(before)
    total = splat(before, 0.0)
    for k in range(size):
        total = total + magnitude(before, load(matrix, row * size + k) * load(before, k))
    for k in range(order):
        total = maximum(total, magnitude(before, load(matrix, k * size + k) * load(before, row)))
    return total * splat(before, _ROUNDING)


@helper
def _doubt(matrix: Rows, before: Rows, z: Rows, twin: Rows, peaks: Rows, errors: Rows, tolerance: float) -> Vector:
    """The error of y and its derivatives after a step, in tolerances. Updates their `peaks`."""
    order = len(peaks)
    for k in range(order):
        store(peaks, k, maximum(load(peaks, k), magnitude(z, load(z, k))))
        gap = magnitude(z, load(z, k) - load(twin, k))
        store(errors, k, fma(gap, splat(z, MARGIN), _least_error(matrix, before, order, k)))
    overflow = (norm(z) + norm(twin)) * splat(z, 1 / HUGE)  # a sum keeps a NaN, where a maximum might drop it
    return overflow + in_tolerances(errors, peaks, splat(z, 0.0), tolerance)


@helper
def _highest_derivative(system: AutonomousSystem, entries: Rows, z: Rows) -> Vector:
    total = splat(z, 0.0)
    for entry in range(len(entries)):
        if system.rows[entry] == system.order - 1:
            total = fma(load(entries, entry), load(z, system.columns[entry]), total)
    return total


@kernel
def propagate(
    system: AutonomousSystem,
    values: Floats,
    initial: Floats,
    steps: Floats,
    tolerance: float,
    work: Rows,
    out: Floats,
    trusted: NDArray[np.bool_],
) -> None:
    """Fill out (batch, time, derivative) from A's values (entry, batch), z(0) (state, batch) and the `intervals`.

    `out` has as many derivatives as are wanted, from y up to y⁽ⁿ⁾. `trusted` (batch) is cleared for the trajectories
    that overflow or may miss the tolerance.
    """
    order = system.order
    size = len(initial)
    area = size * size

    entries = work[: len(values)]
    rest = work[len(values) :]
    matrix = rest[:area]
    twin_matrix = rest[area : 2 * area]
    third = rest[2 * area : 3 * area]
    spare = rest[3 * area : 4 * area]
    rest = rest[4 * area :]
    z = rest[:size]
    twin = rest[size : 2 * size]
    before = rest[2 * size : 3 * size]
    rest = rest[3 * size :]
    peaks = rest[:order]
    errors = rest[order : 2 * order]
    single = rest[2 * order :]  # makes a vector's lanes readable

    for first in range(0, len(out), width(work)):
        for entry in range(len(values)):
            read_lanes(entries, entry, values, entry, first)
        for k in range(size):
            read_lanes(z, k, initial, k, first)
        copy(z, twin)
        for k in range(order):
            store(peaks, k, magnitude(z, load(z, k)))
        worst = splat(z, 0.0)
        ready = 0.0  # the step that the matrices are for
        for time in range(len(steps)):
            h = steps[time]
            if h and h != ready:
                _exponential(system, entries, size, h, matrix, spare)
                # The twin goes by thirds of the step, which share no rounding with its halves.
                _exponential(system, entries, size, h / 3, third, spare)
                _multiply(third, third, size, spare)
                _multiply(third, spare, size, twin_matrix)
                ready = h
            if h:
                _advance(twin_matrix, twin, before)
                _advance(matrix, z, before)
                # A state that has become NaN stays so, and `maximum` keeps a NaN in its second place.
                worst = maximum(worst, _doubt(matrix, before, z, twin, peaks, errors, tolerance))
            for k in range(min(order, out.shape[2])):
                write_lanes(z, k, out, first, time, k)
            if out.shape[2] > order:
                store(single, 0, _highest_derivative(system, entries, z))
                write_lanes(single, 0, out, first, time, order)
        store(single, 0, worst)
        for lane in range(min(width(work), len(out) - first)):
            if not get(single, 0, lane) <= 1:
                trusted[first + lane] = False
