"""A chain whose rates depend on time, from its start to each output time, through its switches and inspections.

The lanes share their panels and steps, so all of them stop at the switches of each.
"""

import math
from typing import NamedTuple

import numpy as np

from alphacut_kernels.ageing.panels import (
    CLOCK_SIZE,
    DONE,
    EFFORT,
    ERROR,
    LENGTH,
    OFFSET,
    OPENING,
    ORIGIN,
    STEP,
    CoefficientTerms,
    Control,
    PanelWork,
    cover,
)
from alphacut_kernels.ageing.rate_programs import (
    FIRST_FIXED,
    POINTS,
    ROWS_A_RATE,
    TERMS,
    RateInstructions,
    gate,
    load_fixed,
    run_at,
)
from alphacut_kernels.ageing.varying_steps import ROWS_A_STATE, TABLE_POINTS, Matrix
from alphacut_kernels.runtime.compiling import Floats, Ints, helper, kernel
from alphacut_kernels.runtime.lanes import (
    WIDE,
    Vector,
    allocate,
    fill,
    fma,
    get,
    load,
    magnitude,
    maximum,
    read_lanes,
    splat,
    store,
    write_lanes,
)

_LEAST_FLOOR = 1e-280


class Moves(NamedTuple):
    """Those of the inspections. The probability of one is inputs[slot], and it earns earnings[earning]."""

    phase: Ints
    source: Ints
    target: Ints
    slot: Ints
    earning: Ints


class AgeingSystem(NamedTuple):
    matrix: Matrix
    terms: CoefficientTerms
    moves: Moves
    initial_state: Ints
    initial_slot: Ints


class Calendar(NamedTuple):
    """Stages of phase 0 are stretches of time, and the others are inspections."""

    phase: Ints  # (stage)
    stop: Floats
    times: Floats
    ends: Ints  # (time): how many stages lie before it
    switches: Floats  # (group of lanes, switch), ascending. One row may serve all the groups


class Values(NamedTuple):
    """Each is (row, batch). One column may serve the whole batch."""

    inputs: Floats
    fixed: Floats  # the program's
    earnings: Floats  # none is negative


def work_for(system: AgeingSystem, program: RateInstructions, fixed: int) -> PanelWork:
    """For a program with so many fixed registers."""
    rows, curves, coefficients = len(system.matrix.starts) - 1, system.matrix.curves, len(system.terms.starts) - 1
    return PanelWork(
        registers=allocate((FIRST_FIXED + fixed + len(program.code)) * POINTS, WIDE),
        rates=allocate(len(program.rates) * ROWS_A_RATE, WIDE),
        weights=allocate(len(system.terms.rate), WIDE),
        constants=allocate(coefficients, WIDE),
        peaks=allocate(coefficients, WIDE),
        polynomials=allocate(curves * TERMS, WIDE),
        table=allocate(curves * TABLE_POINTS, WIDE),
        y=allocate(rows + 1, WIDE),
        coarse=allocate(rows * ROWS_A_STATE, WIDE),
        fine=allocate(rows * ROWS_A_STATE + 1, WIDE),
    )


@helper
def _read(values: Floats, row: int, first: int, work: PanelWork) -> Vector:
    spare = len(work.coarse) - 1
    read_lanes(work.coarse, spare, values, row, first)
    return load(work.coarse, spare)


@helper
def _load_coefficients(terms: CoefficientTerms, values: Values, first: int, work: PanelWork) -> None:
    """Of a curve, `constants` gets the part that does not depend on time."""
    for coefficient in range(len(work.constants)):
        constant = splat(work.y, 0.0)
        for term in range(terms.starts[coefficient], terms.starts[coefficient + 1]):
            weight = _read(values.inputs, terms.slot[term], first, work) * splat(work.y, terms.factor[term])
            if terms.earning[term]:
                weight = weight * _read(values.earnings, terms.earning[term], first, work)
            store(work.weights, term, weight)
            if terms.rate[term] < 0:
                constant = constant + weight
        store(work.constants, coefficient, constant)
        store(work.peaks, coefficient, magnitude(work.y, constant))


@helper
def _inspect(moves: Moves, phase: int, values: Values, first: int, work: PanelWork) -> None:
    y, staying, arriving, n = work.y, work.coarse, work.fine, len(work.y) - 2
    fill(staying[:n], 1.0)
    fill(arriving[:n], 0.0)
    for move in range(len(moves.phase)):
        if moves.phase[move] != phase:
            continue
        source, target = moves.source[move], moves.target[move]
        chance = _read(values.inputs, moves.slot[move], first, work)
        worth = chance * _read(values.earnings, moves.earning[move], first, work)
        store(staying, source, load(staying, source) - chance)
        store(arriving, target, fma(chance, load(y, source), load(arriving, target)))
        store(y, n, fma(worth, load(y, source), load(y, n)))
        store(y, n + 1, load(y, n + 1) + worth)
    for state in range(n):
        store(y, state, fma(maximum(splat(y, 0.0), load(staying, state)), load(y, state), load(arriving, state)))


@helper
def _earning_rate(
    system: AgeingSystem, program: RateInstructions, time: float, work: PanelWork
) -> tuple[Vector, Vector]:
    """Its expected value, and its greatest in any state."""
    matrix, terms, y, n = system.matrix, system.terms, work.y, len(work.y) - 2
    run_at(program, work.registers, time)
    expected = greatest = splat(y, 0.0)
    for entry in range(matrix.starts[n], matrix.starts[n + 1]):
        coefficient = matrix.coefficient[entry]
        worth = load(work.constants, coefficient)
        for term in range(terms.starts[coefficient], terms.starts[coefficient + 1]):
            if terms.rate[term] >= 0:
                rate = load(work.registers, program.rates[terms.rate[term]] * POINTS)
                worth = worth + gate(y, load(work.weights, term), rate)
        expected = fma(worth, load(y, matrix.column[entry]), expected)
        greatest = maximum(greatest, worth)
    return expected, greatest


@helper
def _write(value: Vector, scale: Vector, work: PanelWork, out: Floats, first: int, time: int, column: int) -> float:
    """Returns the least share of its scale that the value has in any lane. One that is exactly 0 does not count."""
    scratch = work.coarse
    store(scratch, 0, maximum(splat(scratch, 0.0), value))
    write_lanes(scratch, 0, out, first, time, column)
    store(scratch, 0, magnitude(scratch, value) / scale)
    least = 1.0
    for lane in range(WIDE):
        if 0 < get(scratch, 0, lane) < least:
            least = get(scratch, 0, lane)
    return least


@helper
def _report(
    system: AgeingSystem, program: RateInstructions, when: float, work: PanelWork, out: Floats, first: int, time: int
) -> float:
    """Write one time's outputs. Returns the floor that they need."""
    y, n = work.y, len(work.y) - 2
    least = 1.0
    for column in range(out.shape[2]):
        if out.shape[2] > 1:
            value, scale = load(y, column), splat(y, 1.0)
        elif system.matrix.moving > n:
            value, scale = load(y, n), load(y, n + 1)
        else:
            value, scale = _earning_rate(system, program, when, work)
        least = min(least, _write(value, scale, work, out, first, time, column))
    return least


@helper
def _start(system: AgeingSystem, control: Control, values: Values, first: int, work: PanelWork, clock: Floats) -> None:
    fill(work.y, 0.0)
    for k in range(len(system.initial_state)):
        state = system.initial_state[k]
        store(work.y, state, load(work.y, state) + _read(values.inputs, system.initial_slot[k], first, work))
    clock[ORIGIN] = clock[OFFSET] = clock[EFFORT] = clock[ERROR] = 0.0
    clock[LENGTH] = clock[OPENING]
    clock[STEP] = control.step if control.step else control.last


@helper
def _floors_held(floors: Floats, needed: Floats, tolerance: float) -> bool:
    """Whether they were low enough. They are set for the next group of lanes if so, and lowered if not."""
    held = True
    for time in range(len(floors) - 1, -1, -1):
        if time + 1 < len(floors):
            needed[time] = min(needed[time], needed[time + 1])
        if floors[time] > max(2 * needed[time], _LEAST_FLOOR):
            held = False
    for time in range(len(floors)):
        floor = needed[time] / 2
        if not held:
            if floor < tolerance * floors[time]:  # the value was lost in the error, and may be far smaller
                floor = min(floor, floors[time] ** 2)
            floor = min(floor, floors[time])
        floors[time] = max(floor, _LEAST_FLOOR)
    return held


@kernel
def ageing(
    system: AgeingSystem,
    program: RateInstructions,
    calendar: Calendar,
    control: Control,
    values: Values,
    work: PanelWork,
    out: Floats,
) -> tuple[int, int, float, float]:
    """Fill out (batch, time, column): with a column for each state, or with one for the earnings or their rate.

    Returns DONE or a fault, the rate to blame, the time of the fault, and the greatest error of a fixed step.
    """
    times = calendar.times
    floors, needed, clock = np.full(len(times), 0.5), np.ones(len(times)), np.zeros(CLOCK_SIZE)
    clock[OPENING] = control.last
    worst = 0.0
    for first in range(0, len(out), WIDE):
        switches = calendar.switches[min(first // WIDE, len(calendar.switches) - 1)]
        load_fixed(values.fixed, first, work.registers)
        _load_coefficients(system.terms, values, first, work)
        while True:
            _start(system, control, values, first, work, clock)
            stage = switch = 0
            for time in range(len(times)):
                while stage < calendar.ends[time]:
                    if calendar.phase[stage]:
                        _inspect(system.moves, calendar.phase[stage], values, first, work)
                        stage += 1
                        continue
                    next_switch = switches[switch] if switch < len(switches) else math.inf
                    stop = min(calendar.stop[stage], next_switch)
                    end = stop - clock[ORIGIN]
                    fault, rate = cover(system.matrix, system.terms, program, control, work, clock, end, floors[time])
                    if fault != DONE:
                        return fault, rate, clock[ORIGIN] + clock[OFFSET], worst
                    if stop == next_switch:
                        clock[ORIGIN], clock[OFFSET] = stop, 0.0
                        switch += 1
                    else:
                        stage += 1
                needed[time] = _report(system, program, times[time], work, out, first, time)
            if _floors_held(floors, needed, control.tolerance):
                break
        worst = max(worst, clock[ERROR])
    return DONE, 0, 0.0, worst
