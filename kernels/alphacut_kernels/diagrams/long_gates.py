"""Long gates, evaluated member by member without a decision diagram. A lane holds one problem.

Each pass only adds products of the members' chances, so nothing cancels, and it serves for four kinds of arithmetic.
A **number** is a row of `Numbers`: the constants come first, then each member's chance of working, then each one's
chance of having failed, and then the pass's own rows. A pass gives the mean of a prize, which is the number `if_failed`
or `if_working`, and returns the row that holds it.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from alphacut_kernels.diagrams.conjoining import Int32s
from alphacut_kernels.runtime.compiling import helper, kernel, subroutine
from alphacut_kernels.runtime.exponential import exp, log
from alphacut_kernels.runtime.lanes import Rows, fma, if_less, load, maximum, minimum, splat, store

# A chance P is held as P; as P and P′; as ln P and P′ / P; or as the a for which P falls like t^−a.
PLAIN, WITH_RATES, LOGARITHMS, EXPONENTS = range(4)
ZERO, ONE, FIRST_UP = range(3)


class Numbers(NamedTuple):
    arithmetic: int
    values: Rows
    rates: Rows
    members: int


class Stream(NamedTuple):
    """An automaton whose table may change from step to step. The states 0 and 1 are the ends, failed and working."""

    member: Int32s  # (step)
    table: Int32s  # (step)
    low: Int32s  # (table, state): the next state if that member has failed
    high: Int32s
    survives: NDArray[np.bool_]  # (state): after the last step
    start: int


@subroutine
def _mix_logarithms(values: Rows, rates: Rows, target: int, a: int, b: int, c: int, d: int) -> None:
    zero = splat(values, 0.0)
    first, second = load(values, a) + load(values, b), load(values, c) + load(values, d)
    greater = maximum(splat(values, -1e308), maximum(first, second))
    first, second = exp(values, first - greater), exp(values, second - greater)
    # What has no chance may have any rate.
    rate = if_less(zero, first, first * (load(rates, a) + load(rates, b)), zero)
    rate = rate + if_less(zero, second, second * (load(rates, c) + load(rates, d)), zero)
    store(values, target, greater + log(values, first + second))
    store(rates, target, rate / (first + second))


@helper
def _mix(numbers: Numbers, target: int, a: int, b: int, c: int, d: int) -> None:
    """target = a·b + c·d."""
    values, rates = numbers.values, numbers.rates
    if numbers.arithmetic == LOGARITHMS:
        _mix_logarithms(values, rates, target, a, b, c, d)
        return
    of_a, of_b, of_c, of_d = load(values, a), load(values, b), load(values, c), load(values, d)
    if numbers.arithmetic == EXPONENTS:
        store(values, target, minimum(of_a + of_b, of_c + of_d))
        return
    if numbers.arithmetic == WITH_RATES:
        carried = fma(of_a, load(rates, b), of_c * load(rates, d))
        store(rates, target, carried + (load(rates, a) * of_b + load(rates, c) * of_d))
    store(values, target, fma(of_a, of_b, of_c * of_d))


@subroutine
def _multiply(numbers: Numbers, target: int, a: int, b: int) -> None:
    _mix(numbers, target, a, b, ZERO, ZERO)


def rows_for_states(members: int, states: int) -> int:
    return FIRST_UP + 2 * members + 2 * states


@kernel
def through_states(numbers: Numbers, stream: Stream, if_failed: int, if_working: int) -> int:
    """The prize from each state, worked out from the last step back to the first."""
    states = len(stream.survives)
    later = FIRST_UP + 2 * numbers.members
    now = later + states
    for state in range(states):
        prize = if_working if stream.survives[state] else if_failed
        _multiply(numbers, later + state, ONE, prize)
        _multiply(numbers, now + state, ONE, prize)
    for step in range(len(stream.member) - 1, -1, -1):
        up = FIRST_UP + stream.member[step]
        down = up + numbers.members
        low, high = stream.low[stream.table[step]], stream.high[stream.table[step]]
        for state in range(2, states):
            _mix(numbers, now + state, up, later + high[state], down, later + low[state])
        now, later = later, now
    return later + stream.start


class _Runs(NamedTuple):
    """Where the numbers of `through_runs` begin. Its members are cut into blocks of k, counted from the last."""

    up: int  # (member)
    down: int
    rest_fail: int  # (member): the chance that it and the rest of its block have failed
    lead_fails: int  # (member): that those before it in its block have
    first_working: int  # (member): that it is the first of its block to work
    fresh: int  # (place in the block + 1): the prize from here on, if the member before works
    beyond: int  # (m < k): the prize from the next block on, if one of its first m members must work
    partial: int
    total: int


def rows_for_runs(members: int, k: int) -> int:
    return FIRST_UP + 5 * members + 2 * k + 3


@subroutine
def _block_products(numbers: Numbers, rows: _Runs, k: int) -> None:
    for end in range(numbers.members, 0, -k):
        product = ONE
        for member in range(end - 1, max(end - k, 0) - 1, -1):
            _multiply(numbers, rows.rest_fail + member, rows.down + member, product)
            product = rows.rest_fail + member
        start = max(end - k, 0)
        _multiply(numbers, rows.lead_fails + start, ONE, ONE)
        for member in range(start, end):
            _multiply(numbers, rows.first_working + member, rows.lead_fails + member, rows.up + member)
            if member + 1 < end:
                _multiply(numbers, rows.lead_fails + member + 1, rows.lead_fails + member, rows.down + member)


@subroutine
def _line(numbers: Numbers, rows: _Runs, k: int, first: int, trailing: int, if_failed: int, if_working: int) -> int:
    """For the members from `first` on, followed by so many `trailing` ones that have failed.

    The prize from a member on is a sum over which of the next k is the first to work. The terms in its own block and
    those in the next are each a running sum, so no term ever has to be taken out again.
    """
    for allowed in range(k):
        _multiply(numbers, rows.beyond + allowed, ONE, if_working if trailing < allowed else if_failed)
    _multiply(numbers, rows.fresh + k, ONE, if_working)
    start = numbers.members - k
    while True:
        within = ZERO
        for place in range(k - 1, max(first - start, 0) - 1, -1):
            member = start + place
            _mix(numbers, rows.partial, rows.up + member, rows.fresh + place + 1, rows.down + member, within)
            within = rows.partial
            _mix(numbers, rows.fresh + place, ONE, within, rows.rest_fail + member, rows.beyond + place)
        if start <= first:
            return rows.fresh + first - start
        within = ZERO
        for place in range(k):
            member = start + place
            _mix(numbers, rows.beyond + place, ONE, within, rows.lead_fails + member, if_failed)
            _mix(numbers, rows.partial, ONE, within, rows.first_working + member, rows.fresh + place + 1)
            within = rows.partial
        _multiply(numbers, rows.fresh + k, ONE, rows.fresh)
        start -= k


@kernel
def through_runs(numbers: Numbers, k: int, is_ring: bool, if_failed: int, if_working: int) -> int:
    """For a gate that fails if k adjacent members do. A ring is cut open at its first working member: k lines."""
    n, up = numbers.members, FIRST_UP
    fresh = up + 5 * n
    partial = fresh + 2 * k + 1
    rows = _Runs(up, up + n, up + 2 * n, up + 3 * n, up + 4 * n, fresh, fresh + k + 1, partial, partial + 1)
    _block_products(numbers, rows, k)
    total = if_failed
    for trailing in range(k - 1 if is_ring else 0, -1, -1):
        rest = _line(numbers, rows, k, trailing + 1 if is_ring else 0, trailing, if_failed, if_working)
        if not is_ring:
            return rest
        _mix(numbers, rows.total, rows.up + trailing, rest, rows.down + trailing, total)
        total = rows.total
    return total
