"""Gradients and proven slopes of a long-run ratio f = N / D, where N = x·n and D = x·d are totals over one cycle.

x(θ) is the time in each state for each unit of time in the root. Let c = f(θ*), and let h be the total of the reward
n − c·d on the way to the root at θ*. Since x Q = 0, for every θ, exactly,

    N(θ) − c·D(θ) = x(θ)·ρ + Σ_k (θ_k − θ*_k) · Σ_{e: a → b} x(θ)[a] · c_ek · (h[b] − h[a]),

where ρ = n − c·d + Q* h is only rounding. Each sum is the total of a known reward g over a cycle. Policy iteration
finds a z with g + Q z <= 0 away from the root for all rates in the box, and then x·g <= (g + Q z)[root]. That is
checked with every rounding allowed for, so the bound does not rest on how z was found. Each entry of d is 0 or 1.
"""

import numpy as np

from alphacut_kernels.certificates.transient import add_terms
from alphacut_kernels.chains.cycles import Factors, FillPattern, eliminate, occupation, reward_rates, total_until_root
from alphacut_kernels.chains.graph import (
    DirectionTerms,
    Earnings,
    InputBox,
    TransitionGraph,
    favourable,
    load_coefficients,
    load_edges,
    load_rows,
    write_by_slot,
    write_row,
)
from alphacut_kernels.runtime.compiling import Floats, helper, kernel, subroutine
from alphacut_kernels.runtime.lanes import (
    Rows,
    Vector,
    copy,
    fill,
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
)

# Rows of the result. The excesses are N − c·D for a c just below and just above the value. Then come the slopes.
VALUE, ERROR, LEAST_EXCESS, GREATEST_EXCESS, LEAST_DIVISOR, GREATEST_DIVISOR, SLOPES = range(7)
NUDGE = 1e-11  # so that an excess has a clear sign at an extreme, however small D can be
STATE_ROWS, EDGE_ROWS = 10, 10
# Rows of `states` and `edges`.
_NUMERATOR, _DIVISOR, _NET, _ASKED = range(4)
_BIAS, _TOTAL, _PADDING, _TERMS = range(4, 8)
_RATE, _LOW, _HIGH, _POLICY, _GAIN = range(4, 9)
_MOST_ITERATIONS = 24
_PLAIN_ITERATIONS = 3


@helper
def _net_reward(ratio: Vector, sign: float, rows: Rows, out: Rows) -> None:
    for index in range(len(out)):
        net = load(rows[_NUMERATOR], index) - ratio * load(rows[_DIVISOR], index)
        store(out, index, splat(out, sign) * net)


@subroutine
def _solve(
    graph: TransitionGraph, pattern: FillPattern, factors: Factors, states: Rows, edges: Rows, out: Rows
) -> None:
    """At the rates: out[0] = the ratio and out[1] = D. It leaves the net reward, h, and each transition's gain."""
    rates, bias = edges[_RATE], states[_BIAS]
    eliminate(graph, pattern, rates, factors)
    for reward in (_NUMERATOR, _DIVISOR, _NET):
        if reward == _NET:
            store(out, 0, load(out, 0) / load(out, 1))
            _net_reward(load(out, 0), 1.0, states, states[_NET])
            _net_reward(load(out, 0), 1.0, edges, edges[_NET])
        reward_rates(graph, rates, states[reward], edges[reward], bias)
        store(out, reward, total_until_root(graph, pattern, factors, rates, bias))
    for edge in range(len(rates)):
        rise = load(bias, graph.target[edge]) - load(bias, graph.source[edge])
        store(edges[_GAIN], edge, rise + load(edges[_NET], edge))


@helper
def _improve_policy(
    graph: TransitionGraph, states: Rows, edges: Rows, noise: Vector, padding: Vector
) -> tuple[Vector, Vector]:
    """Choose each rate by z. Returns the greatest g + Q z away from the root, and that at the root."""
    z, low, high = states[_TOTAL], edges[_LOW], edges[_HIGH]
    worst = residual = splat(z, 0.0)
    for state in range(len(z)):
        worst = worst + maximum(splat(z, 0.0), residual)  # a sum, so that NaN is kept
        here, residual = load(z, state), load(states[_ASKED], state)
        size, solved_size = magnitude(z, residual), splat(z, 0.0)
        for edge in range(graph.starts[state], graph.starts[state + 1]):
            there, passage = load(z, graph.target[edge]), load(edges[_ASKED], edge)
            gain = (there - here) + passage
            rate = favourable(z, gain, load(low, edge), load(high, edge))
            store(edges[_POLICY], edge, rate)
            residual = fma(rate, gain, residual)
            size = fma(load(high, edge), magnitude(z, there - here) + magnitude(z, passage), size)
            solved_size = fma(load(high, edge), magnitude(z, there) + magnitude(z, here), solved_size)
        residual = fma(noise, size, residual)
        # The next z is solved for a slightly greater reward, which leaves room for its own rounding.
        store(states[_PADDING], state, padding * (size + solved_size))
    return worst, residual


@subroutine
def _greatest_total(
    graph: TransitionGraph, pattern: FillPattern, factors: Factors, states: Rows, edges: Rows, out: Rows
) -> None:
    """out[0] = a proven bound on the asked reward's total over a cycle, or infinity. out[1] must hold the noise."""
    z, policy, noise = states[_TOTAL], edges[_POLICY], load(out, 1)
    zero, infinity = splat(z, 0.0), splat(z, np.inf)
    bound, padding = infinity, noise * splat(z, 2.0)
    copy(edges[_RATE], policy)
    fill(states[_PADDING], 0.0)
    for iteration in range(_MOST_ITERATIONS):
        eliminate(graph, pattern, policy, factors)
        reward_rates(graph, policy, states[_ASKED], edges[_ASKED], z)
        for state in range(len(z)):
            store(z, state, load(z, state) + load(states[_PADDING], state))
        total_until_root(graph, pattern, factors, policy, z)
        worst, at_root = _improve_policy(graph, states, edges, noise, padding)
        is_open = if_less(zero, worst, splat(z, 1.0), zero)
        verified = if_less(worst, splat(z, 5e-324), at_root, infinity)
        bound = minimum(verified, bound)
        if not largest(if_less(bound, infinity, zero, is_open)):
            break
        if iteration >= _PLAIN_ITERATIONS:
            padding = padding * splat(z, 2.0)
    store(out, 0, bound)


@helper
def _load_rewards(numerator: Earnings, divisor: Earnings, first: int, states: Rows, edges: Rows) -> None:
    load_rows(numerator.states, first, states[_NUMERATOR])
    load_rows(numerator.passages, first, edges[_NUMERATOR])
    load_rows(divisor.states, first, states[_DIVISOR])
    load_rows(divisor.passages, first, edges[_DIVISOR])


@kernel
def ratio_gradients(
    graph: TransitionGraph,
    pattern: FillPattern,
    inputs: Floats,
    numerator: Earnings,
    divisor: Earnings,
    factors: Factors,
    states: Rows,
    edges: Rows,
    spare: Rows,
    values: Floats,
    by_slot: Floats,
) -> None:
    """Fill values (1, problem) with the ratio, and add its derivatives to by_slot (slot, problem)."""
    x, gains = states[_TOTAL], edges[_GAIN]
    for first in range(0, values.shape[1], width(x)):
        _load_rewards(numerator, divisor, first, states, edges)
        load_edges(graph, inputs, first, splat(x, 1.0), edges[_RATE])
        _solve(graph, pattern, factors, states, edges, spare)
        occupation(graph, pattern, factors, edges[_RATE], x)
        for edge in range(len(gains)):
            store(gains, edge, load(gains, edge) * load(x, graph.source[edge]))
        write_row(spare, 0, values, 0, first)
        write_by_slot(graph, gains, splat(x, 1.0) / load(spare, 1), first, by_slot)


@helper
def _ask_rounding(graph: TransitionGraph, states: Rows, edges: Rows, noise: Vector) -> None:
    """Ask for a bound on |ρ|, and on the errors of the gains and of the point's rates."""
    asked = states[_ASKED]
    fill(edges[_ASKED], 0.0)
    for state in range(len(asked)):
        residual = load(states[_NET], state)
        size = magnitude(asked, residual)
        for edge in range(graph.starts[state], graph.starts[state + 1]):
            gain, passage = load(edges[_GAIN], edge), load(edges[_NET], edge)
            residual = fma(load(edges[_RATE], edge), gain, residual)
            size = fma(load(edges[_HIGH], edge), magnitude(asked, gain) + magnitude(asked, passage), size)
        store(asked, state, fma(noise, size, magnitude(asked, residual)))


@helper
def _ask(sign: float, rows: Rows, out: Rows) -> None:
    for index in range(len(out)):
        store(out, index, splat(out, sign) * load(rows, index))


@helper
def _move_to_extreme(sense: int, edges: Rows) -> bool:
    """Put each rate at the end that its gain favours. Returns whether any moved."""
    rates = edges[_RATE]
    moved = splat(rates, 0.0)
    for edge in range(len(rates)):
        gain = splat(rates, sense) * load(edges[_GAIN], edge)
        rate = favourable(rates, gain, load(edges[_LOW], edge), load(edges[_HIGH], edge))
        # Where the ratio is infinite or undefined, so is the gain.
        rate = if_less(magnitude(rates, gain), splat(rates, np.inf), rate, load(rates, edge))
        moved = maximum(moved, magnitude(rates, rate - load(rates, edge)))
        store(rates, edge, rate)
    return bool(largest(moved) > 0)


@helper
def _may_cut_off(low: Rows) -> bool:
    least = splat(low, 1.0)
    for edge in range(len(low)):
        least = minimum(least, load(low, edge))
    return bool(largest(splat(low, 0.0) - least) >= 0)


@kernel
def ratio_expansions(
    graph: TransitionGraph,
    pattern: FillPattern,
    terms: DirectionTerms,
    box: InputBox,
    numerator: Earnings,
    divisor: Earnings,
    sense: int,
    factors: Factors,
    states: Rows,
    edges: Rows,
    coefficients: Rows,
    spare: Rows,
    out: Floats,
) -> None:
    """Fill out (row, problem). The error and the slopes are those of N − c·D, and are still to be divided by D.

    With a `sense` of 1 or −1, the rates first leave the point for those at which the ratio is greatest or least. Then
    only the excesses and the divisors mean anything.
    """
    term_bounds = states[_TERMS : _TERMS + 2]
    one, infinity = splat(spare, 1.0), splat(spare, np.inf)
    for first in range(0, out.shape[1], width(spare)):
        read_lanes(spare, 0, box.noise, 0, first)
        noise = load(spare, 0)
        _load_rewards(numerator, divisor, first, states, edges)
        load_edges(graph, box.point, first, one, edges[_RATE])
        load_edges(graph, box.low, first, one, edges[_LOW])
        load_edges(graph, box.high, first, one, edges[_HIGH])
        load_coefficients(graph, terms, box, first, 1.0, coefficients)
        for iteration in range(_MOST_ITERATIONS):
            _solve(graph, pattern, factors, states, edges, spare)
            if not sense or iteration == _MOST_ITERATIONS - 1 or not _move_to_extreme(sense, edges):
                break
        ratio = load(spare, 0)
        write_row(spare, 0, out, VALUE, first)
        store(spare, 1, noise)

        # All rests on the root being reached from everywhere. It is, if the time to it is bounded.
        time_to_root = one
        if _may_cut_off(edges[_LOW]):
            fill(states[_ASKED], 1.0)
            fill(edges[_ASKED], 0.0)
            _greatest_total(graph, pattern, factors, states, edges, spare)
            time_to_root = load(spare, 0)

        for row in range(ERROR, len(out)):
            sign = 1.0 if row % 2 else -1.0  # the odd rows are upper bounds
            if row == ERROR:
                _ask_rounding(graph, states, edges, noise)
            elif row <= GREATEST_EXCESS:
                nudged = fma(splat(spare, sign * NUDGE), magnitude(spare, ratio), ratio)
                _net_reward(nudged, sign, states, states[_ASKED])
                _net_reward(nudged, sign, edges, edges[_ASKED])
            elif row <= GREATEST_DIVISOR:
                _ask(sign, states[_DIVISOR], states[_ASKED])
                _ask(sign, edges[_DIVISOR], edges[_ASKED])
            else:
                fill(term_bounds[0], 0.0)
                fill(term_bounds[1], 0.0)
                add_terms(graph, terms, (row - SLOPES) // 2, coefficients, edges[_GAIN], term_bounds)
                _ask(sign, term_bounds[row % 2], states[_ASKED])
                fill(edges[_ASKED], 0.0)
            _greatest_total(graph, pattern, factors, states, edges, spare)
            store(spare, 0, splat(spare, sign) * if_less(time_to_root, infinity, load(spare, 0), infinity))
            write_row(spare, 0, out, row, first)
