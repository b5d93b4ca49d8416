"""Rates that depend on time: a register machine for their expressions, and a polynomial for each on a panel of time.

A time is an origin and an offset from it, so that an age far below the rounding of the origin keeps its digits.
Each register holds POINTS vectors: the panel's Gauss points, and a probe just inside each of its ends.
"""

import math
from typing import NamedTuple

import numpy as np

from alphacut_kernels.runtime.compiling import Floats, Ints, helper, subroutine
from alphacut_kernels.runtime.exponential import exp, log
from alphacut_kernels.runtime.lanes import (
    Rows,
    Vector,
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
)
from alphacut_kernels.runtime.waves import sine

OPERATIONS = ("+", "-", "*", "/", "gate", "exp", "log", "min", "max", "abs", "step", "sin", "cos")
_ADD, _SUBTRACT, _MULTIPLY, _DIVIDE, _GATE, _EXP, _LOG, _MINIMUM, _MAXIMUM, _ABSOLUTE, _STEP, _SIN, _COS = range(13)
ORIGIN, OFFSET, FIRST_FIXED = range(3)  # registers. Those of the instructions' results come last

TERMS = 10  # of a polynomial in x, which runs from −1 to 1 across the panel
POINTS = TERMS + 2
ROWS_A_RATE = TERMS + 1  # its coefficients, and its greatest value
_NODES = np.polynomial.legendre.leggauss(TERMS)[0]
_INTERPOLATION = np.ascontiguousarray(np.linalg.inv(np.vander(_NODES, increasing=True)))

_NEAREST_PROBE, _FARTHEST_PROBE = 1e-9, 5e-3  # as shares of the panel
_TIME_NOISE = 1e-14  # a switch that was found by bisection may be so far off, relatively
_BEFORE = 1 - 2.0**-52
_PROBE_WEIGHT = 0.1  # the interpolation is worst at the ends, and its errors nearly cancel in an integral
_FIT_NOISE, _VALUE_NOISE = 1e-13, 2e-15
_NEGLIGIBLE_MASS = 1e-24
_OVERFLOW = 709.0


class RateInstructions(NamedTuple):
    code: Ints  # (instruction, 3): the operation, and the registers of its operands
    rates: Ints  # (rate): its register
    sizes: Ints  # (rate): the register of what its rounding error is proportional to


@helper
def gate(rows: Rows, a: Vector, b: Vector) -> Vector:
    """a·b, which is 0 where a is, even if b is infinite or undefined."""
    return if_less(splat(rows, 0.0), magnitude(rows, a), a * b, a)


@helper
def _operate(rows: Rows, operation: int, a: Vector, b: Vector) -> Vector:
    zero = splat(rows, 0.0)
    if operation == _ADD:
        return a + b
    if operation == _SUBTRACT:
        return a - b
    if operation == _MULTIPLY:
        return a * b
    if operation == _DIVIDE:
        return a / b
    if operation == _GATE:
        return gate(rows, a, b)
    if operation == _EXP:
        return if_less(splat(rows, _OVERFLOW), a, splat(rows, math.inf), exp(rows, a))
    if operation == _LOG:
        return if_less(a, zero, splat(rows, math.nan), log(rows, a))
    if operation == _MINIMUM:
        return minimum(a, b)
    if operation == _MAXIMUM:
        return maximum(a, b)
    if operation == _ABSOLUTE:
        return magnitude(rows, a)
    if operation == _STEP:
        return if_less(a, zero, zero, splat(rows, 1.0))
    return sine(rows, a, 0.5 * (operation == _COS))


@subroutine
def _run(code: Ints, registers: Rows, points: np.int64) -> None:
    result = len(registers) - len(code) * POINTS
    for instruction in range(len(code)):
        operation, a, b = code[instruction, 0], code[instruction, 1] * POINTS, code[instruction, 2] * POINTS
        for point in range(points):
            value = _operate(registers, operation, load(registers, a + point), load(registers, b + point))
            store(registers, result + point, value)
        result += POINTS


@helper
def load_fixed(fixed: Floats, first: int, registers: Rows) -> None:
    """From (register, batch): the parts of the expressions that are free of time."""
    for row in range(len(fixed)):
        place = (FIRST_FIXED + row) * POINTS
        read_lanes(registers, place, fixed, row, first)
        for point in range(1, POINTS):
            store(registers, place + point, load(registers, place))


@helper
def run_at(program: RateInstructions, registers: Rows, time: float) -> None:
    """Leaves each register's value at this time in its first point."""
    store(registers, ORIGIN * POINTS, splat(registers, time))
    store(registers, OFFSET * POINTS, splat(registers, 0.0))
    _run(program.code, registers, np.int64(1))


@helper
def polynomial_at(rows: Rows, first: int, x: float) -> Vector:
    total = load(rows, first + TERMS - 1)
    for power in range(TERMS - 2, -1, -1):
        total = fma(total, splat(rows, x), load(rows, first + power))
    return total


@helper
def _interpolate(registers: Rows, values: int, polynomials: Rows, first: int) -> None:
    """It is the departure from a middle value that is interpolated, so that a constant stays exact."""
    middle = load(registers, values + TERMS // 2)
    for power in range(TERMS):
        total = splat(registers, 0.0)
        for node in range(TERMS):
            total = fma(splat(registers, _INTERPOLATION[power, node]), load(registers, values + node) - middle, total)
        store(polynomials, first + power, total)
    store(polynomials, first, load(polynomials, first) + middle)


@helper
def _place_points(registers: Rows, origin: float, start: float, length: float) -> float:
    """Returns the x of the later probe."""
    gap = min(max(_NEAREST_PROBE, _TIME_NOISE * (origin + start + length) / length), _FARTHEST_PROBE)
    for point in range(POINTS):
        if point < TERMS:
            share = (1 + _NODES[point]) / 2
        elif point == TERMS:
            share = gap
        else:
            share = 1 - gap
        offset = min(start + share * length, (start + length) * _BEFORE)
        store(registers, ORIGIN * POINTS + point, splat(registers, origin))
        store(registers, OFFSET * POINTS + point, splat(registers, offset))
    return 1 - 2 * gap


@subroutine
def fit(
    program: RateInstructions,
    registers: Rows,
    panel: tuple[float, float, float],
    relative: float,
    mass: float,
    polynomials: Rows,
) -> tuple[float, float, int]:
    """Fill `polynomials` for the panel (origin, start, length).

    A rate may be missed by a `relative` error, and by so much `mass` in its integral. Returns the greatest misfit as a
    share of what is allowed, the mass that is in doubt, and the rate that fits worst. The misfit is NaN if that rate
    is negative, infinite or undefined.
    """
    origin, start, length = panel
    probe = _place_points(registers, origin, start, length)
    _run(program.code, registers, np.int64(POINTS))
    misfits = doubts = splat(registers, 0.0)
    worst, worst_rate = 0.0, 0
    for rate in range(len(program.rates)):
        values, sizes, first = program.rates[rate] * POINTS, program.sizes[rate] * POINTS, rate * ROWS_A_RATE
        _interpolate(registers, values, polynomials, first)
        least = peak = load(registers, values)
        size = load(registers, sizes)
        for node in range(1, TERMS):
            least = minimum(least, load(registers, values + node))
            peak = maximum(peak, load(registers, values + node))
            size = maximum(size, load(registers, sizes + node))
        peak = magnitude(registers, peak)
        store(polynomials, first + TERMS, peak)

        early = polynomial_at(polynomials, first, -probe) - load(registers, values + TERMS)
        late = polynomial_at(polynomials, first, probe) - load(registers, values + TERMS + 1)
        last_term = load(polynomials, first + TERMS - 1) * splat(registers, 2.0 ** (2 - TERMS))  # Chebyshev's
        error = magnitude(registers, early) + magnitude(registers, late) + magnitude(registers, last_term)
        error = error * splat(registers, _PROBE_WEIGHT)
        noise = peak * splat(registers, _FIT_NOISE) + magnitude(registers, size) * splat(registers, _VALUE_NOISE)
        allowed = noise + magnitude(registers, least) * splat(registers, relative) + splat(registers, mass / length)

        nan = splat(registers, math.nan)
        misfit = if_less(error, splat(registers, math.inf), error / (allowed + splat(registers, 1e-305)), nan)
        misfit = if_less(least + noise, splat(registers, -_NEGLIGIBLE_MASS / length), nan, misfit)
        misfits = maximum(misfits, misfit)
        doubts = maximum(doubts, minimum(error, peak))
        so_far = largest(misfits)
        if math.isnan(so_far):
            return math.nan, math.nan, rate
        if so_far > worst:
            worst, worst_rate = so_far, rate
    return worst, largest(doubts) * length, worst_rate
