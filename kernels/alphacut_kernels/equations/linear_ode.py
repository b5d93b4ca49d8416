"""RK4 for a_n y⁽ⁿ⁾ + … + a_0 y = g(t): crisp, or as the coupled lower and upper system.

Steps adapt by step doubling, which also finds the kinks where an interval product changes ends. Errors may grow,
so local control is not enough: the whole solution is repeated, ever more strictly, until two passes agree.
"""

import math
from typing import NamedTuple

from alphacut_kernels.chains.rk4 import take_stage
from alphacut_kernels.equations.forcing import forcing
from alphacut_kernels.equations.switches import WatchedSigns, step_to_switch
from alphacut_kernels.equations.tolerance import HUGE, in_tolerances, norm
from alphacut_kernels.runtime.compiling import Floats, Ints, helper, kernel
from alphacut_kernels.runtime.lanes import (
    Rows,
    Vector,
    copy,
    fma,
    if_less,
    largest,
    load,
    magnitude,
    maximum,
    minimum,
    read_lanes,
    splat,
    store,
    width,
    write_lanes,
)

SOLVED, OVERFLOWED, TOO_MANY_STEPS, UNSETTLED = range(4)
_TIGHTENING = 32.0
_ROUNDING = 2e-16
_SHORTEST_STEP = 1e-15  # of the time: a jump in the forcing cannot be placed more finely
_FIRST_STEP = 1e-9  # steps grow from here, so that nothing brief at the start is passed over


class EquationTable(NamedTuple):
    """The inputs are a_0 … a_n, then y(0) … y⁽ⁿ⁻¹⁾(0), then what the forcing `program` reads."""

    order: int
    paired: bool
    program: Ints
    watch: WatchedSigns
    longest_step: float
    most_steps: int


def rows_needed(equation: EquationTable, slots: int, times: int) -> int:
    size = 2 * equation.order if equation.paired else equation.order
    return 2 * slots + 2 * (len(equation.program) + len(equation.watch.program)) + (7 + times) * size + 10


@helper
def _product(zero: Vector, a: Vector, b: Vector, x: Vector, y: Vector) -> tuple[Vector, Vector]:
    """[a, b]·[x, y] by Kaucher's rule: the interval product, continued to x > y."""
    a_plus, a_minus = maximum(zero, a), maximum(zero, zero - a)
    b_plus, b_minus = maximum(zero, b), maximum(zero, zero - b)
    x_plus, x_minus = maximum(zero, x), maximum(zero, zero - x)
    y_plus, y_minus = maximum(zero, y), maximum(zero, zero - y)
    lower = maximum(a_plus * x_plus, b_minus * y_minus) - maximum(b_plus * x_minus, a_minus * y_plus)
    upper = maximum(b_plus * y_plus, a_minus * x_minus) - maximum(a_plus * y_minus, b_minus * x_plus)
    return lower, upper


@helper
def _slope(equation: EquationTable, lower: Rows, upper: Rows, g: Rows, y: Rows, out: Rows) -> None:
    """y holds the derivatives up to n − 1, of the lower and then of the upper solution; g holds the forcing's ends."""
    n, zero = equation.order, splat(y, 0.0)
    for k in range(len(y) - 1):
        store(out, k, load(y, k + 1))
    low, high = load(g, 0), load(g, 1)
    a, b = load(lower, n), load(upper, n)
    if not equation.paired:
        for k in range(n):
            low = low - load(lower, k) * load(y, k)
        store(out, n - 1, low / a)
        return
    for k in range(n):
        least, greatest = _product(zero, load(lower, k), load(upper, k), load(y, k), load(y, n + k))
        low, high = low - least, high - greatest
    # Undo the product with [a, b], which has one sign. A negative one swaps the ends.
    small = if_less(a, zero, b, a)
    large = if_less(a, zero, a, b)
    from_low = low / if_less(low, zero, large, small)
    from_high = high / if_less(high, zero, small, large)
    store(out, n - 1, if_less(a, zero, from_high, from_low))
    store(out, 2 * n - 1, if_less(a, zero, from_low, from_high))


@helper
def _step(
    equation: EquationTable, lower: Rows, upper: Rows, g: Rows, stride: int, h: float, y: Rows, scratch: Rows
) -> None:
    """g holds the forcing at the start, and `stride` rows later at the middle, and again later at the end."""
    probe, slope = scratch[: len(y)], scratch[len(y) : 2 * len(y)]
    copy(y, probe)
    for stage in range(4):
        _slope(equation, lower, upper, g[stride * ((stage + 1) // 2) :], probe, slope)
        take_stage(stage, h, y, scratch)


@kernel
def linear_ode(
    equation: EquationTable,
    low_inputs: Floats,
    high_inputs: Floats,
    times: Floats,
    tolerance: float,
    work: Rows,
    out: Floats,
) -> tuple[int, float]:
    """Fill out (batch, time, derivative 0 … n; twice if paired) from inputs (slot, batch). `times` ascend.

    Returns SOLVED, or the trouble and the time at which it arose.
    """
    n = equation.order
    crisp = not equation.paired
    slots = len(low_inputs)
    depth = len(equation.program) + len(equation.watch.program)
    size = 2 * n if equation.paired else n

    lower = work[:slots]
    upper = work[slots : 2 * slots]
    g = work[2 * slots : 2 * slots + 10]  # the forcing's two ends at five points of a step
    rest = work[2 * slots + 10 :]
    low_stack = rest[:depth]
    high_stack = rest[depth : 2 * depth]
    rest = rest[2 * depth :]
    y = rest[:size]
    coarse = rest[size : 2 * size]
    fine = rest[2 * size : 3 * size]
    peaks = rest[3 * size : 4 * size]
    scratch = rest[4 * size : 7 * size]
    earlier = rest[7 * size :]  # the last pass's y at every output time

    loosest = 10 * tolerance
    for first in range(0, len(out), width(work)):
        for slot in range(slots):
            read_lanes(lower, slot, low_inputs, slot, first)
            read_lanes(upper, slot, high_inputs, slot, first)
        local = loosest
        eventual = splat(y, 1e-3)
        passes = 0
        while True:
            for k in range(size):
                store(y, k, load(upper if k >= n else lower, n + 1 + k % n))
                store(peaks, k, magnitude(y, load(y, k)))
            floor = fma(minimum(eventual, splat(y, 1e-3)), splat(y, 1e-3), splat(y, 1e-280))
            # No two passes take the same steps, or they would agree for that reason alone.
            longest = equation.longest_step * 0.6**passes
            caution = 0.9 - 0.03 * (passes % 8)
            wanted = longest * _FIRST_STEP
            now, steps = 0.0, 0
            worst, where = 0.0, 0.0
            for time in range(len(times)):
                while True:
                    remaining = times[time] - now
                    shortest = _SHORTEST_STEP * max(now, _FIRST_STEP * _FIRST_STEP * longest)
                    wanted = max(wanted, shortest)
                    h = min(wanted, remaining)
                    if h and equation.watch.size:
                        h = step_to_switch(equation.watch, lower, upper, crisp, now, h, low_stack, high_stack)
                    for point in range(5 if h else 1):
                        forcing(equation.program, lower, upper, crisp, now + point * h / 4, low_stack, high_stack)
                        store(g, 2 * point, load(low_stack, 0))
                        store(g, 2 * point + 1, load(high_stack, 0))
                    if not h:
                        break
                    copy(y, coarse)
                    copy(y, fine)
                    # One whole step, then two half steps. They share a call, since each call is inlined.
                    for part in range(3):
                        if part:
                            target, start, stride = fine, 4 * (part - 1), 2
                        else:
                            target, start, stride = coarse, 0, 4
                        _step(equation, lower, upper, g[start:], stride, h * stride / 4, target, scratch)
                    for k in range(size):
                        store(coarse, k, (load(fine, k) - load(coarse, k)) / splat(y, 15.0))
                    reached = norm(fine)
                    if not largest(reached) < HUGE:
                        return OVERFLOWED, now + h
                    allowed = fma(splat(y, local), reached + floor, splat(y, _ROUNDING / 15) * reached)
                    error = largest(norm(coarse) / allowed)
                    steps += 1
                    if steps > equation.most_steps:
                        return TOO_MANY_STEPS, now
                    if h <= shortest:
                        error = min(error, 0.1)
                    if error <= 1:
                        for k in range(size):
                            store(y, k, load(fine, k) + load(coarse, k))
                            store(peaks, k, maximum(load(peaks, k), magnitude(y, load(y, k))))
                        now = times[time] if h == remaining else min(now + h, times[time])
                    if error > 1 or h == wanted:
                        growth = caution * math.pow(error + 1e-30, -0.2)
                        wanted = min(longest, h * max(0.2, min(3.0, growth)))
                kept = earlier[time * size : (time + 1) * size]
                for k in range(size):
                    store(coarse, k, load(y, k) - load(kept, k))
                gap = largest(in_tolerances(coarse, peaks, eventual, tolerance))
                if passes and gap > max(worst, 1.0):
                    worst, where = gap, now
                copy(y, kept)
                _slope(equation, lower, upper, g, y, coarse)
                for k in range(size):
                    write_lanes(y, k, out, first, time, k + k // n)
                for side in range(size // n):
                    write_lanes(coarse, (side + 1) * n - 1, out, first, time, side * (n + 1) + n)
            if passes and not worst:
                break
            if local < 1e-19:
                return UNSETTLED, where
            eventual = norm(peaks)
            local /= _TIGHTENING
            passes += 1
        loosest = min(10 * tolerance, local * _TIGHTENING * 2)
    return SOLVED, 0.0
