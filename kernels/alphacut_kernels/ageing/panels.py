"""Error control for a chain whose rates depend on time.

Time is cut into panels, on each of which the rates are polynomials to within the tolerance. RK4 crosses a panel twice,
once with steps of half the length. A fifteenth of the difference is the finer solution's error, and is taken off it.

Each state's error is measured against its own probability plus a floor. A chain never enlarges a relative error of all
its states, nor the sum of their absolute errors, so later values that are no less than the floor are right relatively.
"""

import math
from typing import NamedTuple

from alphacut_kernels.ageing.rate_programs import ROWS_A_RATE, TERMS, RateInstructions, fit
from alphacut_kernels.ageing.varying_steps import Matrix, cross_twice, stable_density
from alphacut_kernels.runtime.compiling import Floats, Ints, helper, subroutine
from alphacut_kernels.runtime.lanes import Rows, fma, largest, load, magnitude, maximum, splat, store

DONE, UNDEFINED, TOO_STEEP, UNSTABLE, TOO_LONG = range(5)
# What the clock holds: the time; the next panel's length and step; the length of the very first; and two tallies.
ORIGIN, OFFSET, LENGTH, STEP, OPENING, EFFORT, ERROR = range(7)
CLOCK_SIZE = 7

_LEAST_STEPS, _MOST_STEPS = 2, 256  # coarse ones in a panel
_EFFORT_A_PANEL = 4
_SHORTEST, _RESOLUTION = 1e-290, 1e-13  # of a panel: absolutely, and beside its offset
_RATE_SHARE = 0.03  # of the tolerance, for a rate's relative error
_MOST_GROWTH = 4.0
_ROUNDING = 2e-17  # of the estimate, for each state and step


class CoefficientTerms(NamedTuple):
    """Each coefficient is a sum of terms: factor · inputs[slot] · earnings[earning], times a rate unless that is −1."""

    starts: Ints  # (coefficient + 1)
    rate: Ints
    slot: Ints
    earning: Ints
    factor: Floats


class Control(NamedTuple):
    tolerance: float
    step: float  # 0 unless it is fixed
    longest: float  # panel
    last: float  # time
    least_share: float  # of the tolerance, which even the shortest panel gets
    most_effort: float  # in coarse steps
    code: int  # the address of generated code for a step, or 0


class PanelWork(NamedTuple):
    registers: Rows
    rates: Rows  # ROWS_A_RATE for each
    weights: Rows  # (term)
    constants: Rows  # (coefficient)
    peaks: Rows  # (coefficient): its greatest size on the panel
    polynomials: Rows  # TERMS for each curve
    table: Rows  # TABLE_POINTS for each curve
    y: Rows  # the probabilities, what has been earned, and the most that could have been
    coarse: Rows  # ROWS_A_STATE for each row of the matrix
    fine: Rows


@helper
def _combine(curves: int, terms: CoefficientTerms, work: PanelWork) -> None:
    """The polynomial and the peak of each curve, from those of the rates."""
    polynomials, rates = work.polynomials, work.rates
    for curve in range(curves):
        first = curve * TERMS
        store(polynomials, first, load(work.constants, curve))
        for power in range(1, TERMS):
            store(polynomials, first + power, splat(rates, 0.0))
        peak = magnitude(rates, load(work.constants, curve))
        for term in range(terms.starts[curve], terms.starts[curve + 1]):
            if terms.rate[term] < 0:
                continue
            weight, own = load(work.weights, term), terms.rate[term] * ROWS_A_RATE
            for power in range(TERMS):
                store(
                    polynomials, first + power, fma(weight, load(rates, own + power), load(polynomials, first + power))
                )
            peak = fma(magnitude(rates, weight), load(rates, own + TERMS), peak)
        store(work.peaks, curve, peak)


@helper
def _errors(matrix: Matrix, work: PanelWork, length: float, floor: float) -> tuple[float, float]:
    """The finer solution's error in relative terms, and the coarser one's in the probabilities.

    The most that could have been earned by the panel's end is left after the states in `work.fine`'s last row.
    """
    y, n = work.y, len(matrix.starts) - 2
    relative = absolute = best = splat(y, 0.0)
    for state in range(n):
        difference = magnitude(y, load(work.fine, state) - load(work.coarse, state))
        relative = relative + difference / (magnitude(y, load(work.fine, state)) + splat(y, floor))
        absolute = absolute + difference
    for entry in range(matrix.starts[n], matrix.starts[n + 1]):
        best = maximum(best, load(work.peaks, matrix.coefficient[entry]))
    possible = fma(best, splat(y, length), load(y, n + 1))
    store(work.fine, len(work.fine) - 1, possible)
    if matrix.moving > n:
        size = magnitude(y, load(work.fine, n)) + fma(possible, splat(y, floor), splat(y, 1e-300))
        relative = relative + magnitude(y, load(work.fine, n) - load(work.coarse, n)) / size
    return largest(relative) / 15, largest(absolute) / 2 * 16 / 15


@helper
def _accept(matrix: Matrix, work: PanelWork, is_fixed: bool) -> None:
    y = work.y
    for row in range(matrix.moving):
        coarse, fine = load(work.coarse, row), load(work.fine, row)
        store(y, row, coarse if is_fixed else fma(fine - coarse, splat(y, 1 / 15), fine))
    store(y, len(y) - 1, load(work.fine, len(work.fine) - 1))


@helper
def _grown(wish: float, used: float, growth: float) -> float:
    """The next length or step. One that was cut short, and did very well, says nothing against the wish."""
    if growth < _MOST_GROWTH:
        return used * growth
    return max(wish, used * _MOST_GROWTH)


@helper
def _plan_next_panel(clock: Floats, length: float, misfit: float) -> None:
    """After a pole, panels can grow in proportion to their distance from it."""
    start = clock[OFFSET]
    growth = 0.8 * (misfit + 1e-30) ** (-1 / TERMS)
    if start > 0:
        growth *= min(1 + length / start, 3.0) ** 0.7
    elif clock[ORIGIN] == 0:
        clock[OPENING] = _grown(clock[OPENING], length, max(growth, 1.0))
    if start == 0:
        growth = max(growth, 1.5)
    clock[LENGTH] = _grown(clock[LENGTH], length, growth)


@subroutine
def cover(
    matrix: Matrix,
    terms: CoefficientTerms,
    program: RateInstructions,
    control: Control,
    work: PanelWork,
    clock: Floats,
    end: float,
    floor: float,
) -> tuple[int, int]:
    """Advance `work.y` until the clock's offset is `end`. Returns DONE or a fault, and the rate that is to blame."""
    while clock[OFFSET] < end:
        if clock[EFFORT] > control.most_effort:
            return TOO_LONG, 0
        clock[EFFORT] += _EFFORT_A_PANEL
        start = clock[OFFSET]
        shortest = max(_SHORTEST, _RESOLUTION * start)
        length = max(min(clock[LENGTH], control.longest, _MOST_STEPS * clock[STEP]), shortest)
        stop = start + length
        if end - start <= 1.1 * length:
            stop = end
        elif end - start < 2 * length:
            stop = (start + end) / 2
        length = stop - start
        allowed = control.tolerance * (length / control.last + control.least_share) / 2

        panel = clock[ORIGIN], start, length
        relative = _RATE_SHARE * control.tolerance
        misfit, doubt, rate = fit(program, work.registers, panel, relative, allowed * floor, work.rates)
        if math.isnan(misfit):
            return UNDEFINED, rate
        if misfit > 1 and length > 1.2 * shortest:
            shrink = min(max(0.8 * misfit ** (-1 / TERMS), 0.2), 0.7)
            clock[LENGTH] = length * (shrink if start > 0 else shrink / 4)
            continue
        if misfit > 1 and doubt > control.tolerance / 10:
            return TOO_STEEP, rate
        _combine(matrix.curves, terms, work)

        planned = max(1 / clock[STEP], _LEAST_STEPS / length)
        stable = stable_density(matrix, work.peaks, planned, work.fine)
        if control.step and stable > planned:
            return UNSTABLE, 0
        wanted = length * max(planned, stable)
        if not wanted < 2 * _MOST_STEPS:
            clock[LENGTH] = length * max(_MOST_STEPS / wanted, 1e-3)
            continue
        count = math.ceil(wanted * (1 - 1e-12))  # rounding must not add a step
        for row in range(matrix.moving):
            store(work.coarse, row, load(work.y, row))
            store(work.fine, row, load(work.y, row))
        cross_twice(
            matrix, control.code, work.constants, work.polynomials, work.table, length, count, work.coarse, work.fine
        )
        clock[EFFORT] += count

        error, absolute = _errors(matrix, work, length, floor)
        error /= max(allowed, _ROUNDING * (count + 10) * matrix.moving)
        if not control.step:
            growth = 0.85 * (error + 1e-30) ** -0.25
            if not error <= 1:
                clock[STEP] = length / count * (growth if growth > 0.2 else 0.2)
                continue
            clock[STEP] = _grown(clock[STEP], length / count, growth)
        _accept(matrix, work, control.step > 0)
        _plan_next_panel(clock, length, misfit)
        clock[ERROR] += absolute
        clock[OFFSET] = stop
    return DONE, 0
