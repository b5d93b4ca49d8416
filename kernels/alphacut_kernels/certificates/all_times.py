"""The certificate for all times in one pass, at the price of looser slopes.

With v_m = P*ᵐ r at the point θ*, the slope of f(t) = Σ_j w_j(t) · p₀ Pʲ r in θ_k is

    G_k(θ) = Σ_m Σ_{e: a → b} A_m(t, θ)[a] · c_ek · (v_m[b] − v_m[a]) / Λ,      A_m = Σ_i w_{i+m+1}(t) · p_i(θ).

v does not depend on t, and the bounds on A (see `envelopes`) serve every box that lies within theirs. The gains
v_m[b] − v_m[a] are summed over blocks of m, the positive and the negative ones apart. The reward must not be negative.

Where that is too loose, a direction can be **followed**: G_k = Σ_j w_j(t) · p₀ V_j, with V_{m+1} = P(θ) V_m plus the
gains of step m. That recursion is bounded with the rates chosen against it, and it too serves all times.
"""

from typing import NamedTuple

import numpy as np

from alphacut_kernels.certificates.envelopes import EnvelopeWork, Hull, envelopes, occupancies
from alphacut_kernels.certificates.transient import add_terms, step_bounds
from alphacut_kernels.chains.graph import (
    EPSILON,
    DirectionTerms,
    Earnings,
    InputBox,
    TransitionGraph,
    greatest_row,
    least_row,
    load_coefficients,
    load_edges,
    load_rows,
    write_row,
)
from alphacut_kernels.chains.poisson import Weights, mass_from, weight_at
from alphacut_kernels.runtime.compiling import Floats, Ints, helper, kernel
from alphacut_kernels.runtime.lanes import (
    Rows,
    Vector,
    fill,
    fma,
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

STATE_ROWS, EDGE_ROWS, TERM_ROWS = 3, 6, 6
_CHANCE, _HIGH, _RISES, _FALLS, _LOW, _GAINS = range(EDGE_ROWS)


class SurveyPlan(NamedTuple):
    rate: float  # Λ
    weights: Weights
    doubt: float  # the relative error of the weights, and of a sum over all the steps
    blocks: Ints
    followed: Ints  # directions


class Sums(NamedTuple):
    """What one group of lanes works on."""

    states: Rows  # (STATE_ROWS, state)
    edges: Rows  # (EDGE_ROWS, transition)
    parts: Rows  # (TERM_ROWS, term)
    totals: Rows  # the errors (time), and then the values (initial state · time)
    slopes: Rows  # (bound, direction · time)
    recursions: Rows  # (2, followed direction · bound, state)
    followed: Rows  # (followed direction · bound, initial state · time)


@helper
def _step(graph: TransitionGraph, edges: Rows, sizes: Rows, v: Rows, out: Rows) -> None:
    """out = P v, with each gain added to its transition's rises or falls, and v to the sizes."""
    chance, rises, falls = edges[_CHANCE], edges[_RISES], edges[_FALLS]
    zero = splat(v, 0.0)
    edge = np.uint64(0)
    for state in range(len(v)):
        here, change = load(v, state), zero
        stop = np.uint64(graph.starts[np.uint64(state + 1)])
        while edge < stop:
            gain = load(v, graph.target[edge]) - here
            change = fma(load(chance, edge), gain, change)
            store(rises, edge, load(rises, edge) + maximum(zero, gain))
            store(falls, edge, load(falls, edge) + minimum(zero, gain))
            edge += np.uint64(1)
        store(out, state, here + change)
        store(sizes, state, load(sizes, state) + here)


@helper
def _add_slopes(
    graph: TransitionGraph,
    terms: DirectionTerms,
    edges: Rows,
    parts: Rows,
    occupancy: Floats,
    unfinished: int,
    slopes: Rows,
) -> None:
    """Add one block to slopes (bound, direction · time), from the first unfinished time on.

    `occupancy` is (time, bound, state).
    """
    rises, falls = edges[_RISES], edges[_FALLS]
    least_up, least_down, most_up, most_down = parts[2], parts[3], parts[4], parts[5]
    zero = splat(rises, 0.0)
    for term in range(len(least_up)):
        rise, fall = load(rises, terms.edge[term]), load(falls, terms.edge[term])
        low, high = load(parts[0], term), load(parts[1], term)
        # The positive and the negative part of the least and of the greatest Σ c · gain.
        store(least_up, term, fma(maximum(zero, low), rise, minimum(zero, high) * fall))
        store(least_down, term, fma(minimum(zero, low), rise, maximum(zero, high) * fall))
        store(most_up, term, fma(maximum(zero, high), rise, minimum(zero, low) * fall))
        store(most_down, term, fma(minimum(zero, high), rise, maximum(zero, low) * fall))
    times = len(occupancy)
    for direction in range(len(terms.starts) - 1):
        for time in range(unfinished, times):
            cell = direction * times + time
            least, greatest = load(slopes[0], cell), load(slopes[1], cell)
            term = terms.starts[direction]
            while term < terms.starts[direction + 1]:
                state = np.uint64(graph.source[np.uint64(terms.edge[np.uint64(term)])])
                rarely, often = splat(rises, occupancy[time, 0, state]), splat(rises, occupancy[time, 1, state])
                least = least + fma(rarely, load(least_up, term), often * load(least_down, term))
                greatest = greatest + fma(often, load(most_up, term), rarely * load(most_down, term))
                term += 1
            store(slopes[0], cell, least)
            store(slopes[1], cell, greatest)


@helper
def _add_errors(
    graph: TransitionGraph, edges: Rows, sizes: Rows, noise: Vector, occupancy: Floats, errors: Rows
) -> None:
    """Add one block's rounding to errors (time), and clear the block's sums."""
    high, rises, falls = edges[_HIGH], edges[_RISES], edges[_FALLS]
    for state in range(len(sizes)):
        rounding = splat(sizes, 2 * EPSILON) * load(sizes, state)
        for edge in range(graph.starts[state], graph.starts[state + 1]):
            rounding = fma(noise * load(high, edge), load(rises, edge) - load(falls, edge), rounding)
        store(sizes, state, rounding)
    for time in range(len(errors)):
        total = load(errors, time)
        for state in range(len(sizes)):
            total = fma(splat(sizes, occupancy[time, 1, state]), load(sizes, state), total)
        store(errors, time, total)
    fill(sizes, 0.0)
    fill(rises, 0.0)
    fill(falls, 0.0)


@helper
def _add_values(graph: TransitionGraph, weights: Weights, j: int, unfinished: int, v: Rows, values: Rows) -> None:
    """values (initial state · time) += w_j · v."""
    times = len(weights.first)
    for time in range(unfinished, times):
        weight = weight_at(weights, time, j)
        if weight:
            for k in range(len(graph.initial_state)):
                cell = k * times + time
                store(values, cell, fma(splat(v, weight), load(v, graph.initial_state[k]), load(values, cell)))


@helper
def _add_remainder(weights: Weights, j: int, mass: float, v: Rows, values: Rows, errors: Rows) -> None:
    """From step j on, v is taken as its least value, and what that leaves out is counted as an error."""
    least, greatest = least_row(v), greatest_row(v)
    times = len(errors)
    for time in range(times):
        later = splat(v, mass_from(weights, time, j))
        for cell in range(time, len(values), times):
            store(values, cell, fma(later, least, load(values, cell)))
        store(errors, time, fma(later * splat(v, 2 * mass), greatest - least, load(errors, time)))


@helper
def _load_reward(graph: TransitionGraph, earnings: Earnings, first: int, rate: float, edges: Rows, v: Rows) -> None:
    """v = r at the point. A passage's reward is its transition's gain for m = −1."""
    chance, rises = edges[_CHANCE], edges[_RISES]
    load_rows(earnings.states, first, v)
    load_rows(earnings.passages, first, rises)
    for edge in range(len(rises)):
        store(rises, edge, load(rises, edge) * splat(v, rate))
        store(v, graph.source[edge], fma(load(chance, edge), load(rises, edge), load(v, graph.source[edge])))


@helper
def _follow(
    graph: TransitionGraph,
    terms: DirectionTerms,
    followed: Ints,
    noise: Vector,
    v: Rows,
    sums: Sums,
    old: Rows,
    new: Rows,
) -> None:
    """One step of each followed direction's least and greatest V."""
    gains = sums.edges[_GAINS]
    for place, direction in enumerate(followed):
        for edge in terms.edge[terms.starts[direction] : terms.starts[direction + 1]]:
            store(gains, edge, load(v, graph.target[edge]) - load(v, graph.source[edge]))
        own = new[2 * place : 2 * place + 2]
        step_bounds(graph, sums.edges[_LOW], sums.edges[_HIGH], noise, old[2 * place : 2 * place + 2], own)
        add_terms(graph, terms, direction, sums.parts, gains, own)


@helper
def _add_followed(
    graph: TransitionGraph, weights: Weights, doubt: float, j: int, is_last: bool, recursions: Rows, followed: Rows
) -> None:
    """followed += w_j · V_j; or at the last step, all later weights times the worst V_j. Rounded outwards."""
    times = len(weights.first)
    for row in range(len(recursions)):
        outwards = splat(recursions[row], doubt if row % 2 else -doubt)
        for k in range(len(graph.initial_state)):
            value = load(recursions[row], graph.initial_state[k])
            if is_last:
                value = greatest_row(recursions[row]) if row % 2 else least_row(recursions[row])
            value = fma(outwards, magnitude(recursions[row], value), value)
            for time in range(times):
                weight = mass_from(weights, time, j) if is_last else weight_at(weights, time, j)
                if weight:
                    cell = k * times + time
                    store(followed[row], cell, fma(splat(recursions[row], weight), value, load(followed[row], cell)))


@helper
def _run(
    graph: TransitionGraph,
    terms: DirectionTerms,
    plan: SurveyPlan,
    occupancy: Floats,
    noise: Vector,
    mass: float,
    sums: Sums,
) -> None:
    """It stops at the end of the blocks, or once v is the same everywhere."""
    weights, blocks = plan.weights, plan.blocks
    v, following, sizes = sums.states[0], sums.states[1], sums.states[2]
    errors, values = sums.totals[: len(weights.first)], sums.totals[len(weights.first) :]
    old, new = sums.recursions[0], sums.recursions[1]
    fill(sums.totals, 0.0)
    for bound in range(2):
        fill(sums.slopes[bound], 0.0)
    for row in range(len(old)):
        fill(old[row], 0.0)
        fill(sums.followed[row], 0.0)
    for place, direction in enumerate(plan.followed):
        add_terms(graph, terms, direction, sums.parts, sums.edges[_RISES], old[2 * place : 2 * place + 2])
    j = unfinished = 0
    for block in range(len(blocks)):
        while unfinished < len(errors) and not mass_from(weights, unfinished, j):
            unfinished += 1
        while j < blocks[block]:
            if len(old):
                _add_followed(graph, weights, plan.doubt, j, False, old, sums.followed)
                _follow(graph, terms, plan.followed, noise, v, sums, old, new)
                old, new = new, old
            _add_values(graph, weights, j, unfinished, v, values)
            _step(graph, sums.edges, sizes, v, following)
            v, following = following, v
            j += 1
        if block or largest(greatest_row(sums.edges[_RISES])) > 0:
            _add_slopes(graph, terms, sums.edges, sums.parts, occupancy[block], unfinished, sums.slopes)
            _add_errors(graph, sums.edges, sizes, noise, occupancy[block], errors)
        greatest = greatest_row(v)
        if largest(greatest - least_row(v) - splat(v, 4 * EPSILON * j) * greatest) <= 0:
            break
    _add_followed(graph, weights, plan.doubt, j, True, old, sums.followed)
    _add_remainder(weights, j, mass, v, values, errors)


@helper
def _write_rows(rows: Rows, out: Floats, first: int) -> None:
    for row in range(len(rows)):
        write_row(rows, row, out, row, first)


@kernel
def survey(
    graph: TransitionGraph,
    terms: DirectionTerms,
    box: InputBox,
    hull: Hull,
    earnings: Earnings,
    plan: SurveyPlan,
    work: EnvelopeWork,
    sums: Sums,
    out_totals: Floats,
    out_slopes: Floats,
    out_followed: Floats,
) -> None:
    """Fill the three outputs, which are shaped like their `sums` with an axis of problems at the end.

    The chain must have a transition.
    """
    rate, weights, doubt, blocks, _ = plan
    v, size = sums.states[0], len(graph.starts) - 1
    envelope = np.empty((2, len(blocks), size))
    occupancy = np.empty((len(blocks), len(weights.first), 2, size))
    for family in range(len(hull.starts) - 1):
        envelopes(graph, hull, family, rate, blocks, work, envelope)
        occupancies(envelope, blocks, weights, doubt, work, occupancy)
        mass = 0.0
        for chance in hull.initial[family, 1]:
            mass += chance
        # The last lanes may reach into the next family, which then writes its own results over theirs.
        for first in range(hull.starts[family], hull.starts[family + 1], width(v)):
            read_lanes(v, 0, box.noise, 0, first)
            noise, unit = load(v, 0), splat(v, 1 / rate)
            load_edges(graph, box.point, first, unit, sums.edges[_CHANCE])
            load_edges(graph, box.high, first, unit + unit * noise, sums.edges[_HIGH])
            if len(plan.followed):
                load_edges(graph, box.low, first, unit - unit * noise, sums.edges[_LOW])
            load_coefficients(graph, terms, box, first, 1 / rate, sums.parts)
            _load_reward(graph, earnings, first, rate, sums.edges, v)
            _run(graph, terms, plan, occupancy, noise, mass, sums)
            _write_rows(sums.totals, out_totals, first)
            for bound in range(2):
                _write_rows(sums.slopes[bound], out_slopes[bound], first)
            for row in range(len(sums.followed)):
                _write_rows(sums.followed[row], out_followed[row], first)


@kernel
def total_slack(sense: Floats, below: Floats, above: Floats, low: Floats, high: Floats, out: Floats) -> None:
    """Add to out (time, problem) the most that sense · Σ_k move_k · slope_k can be, before rounding.

    The moves lie from `below` <= 0 to `above` >= 0 (direction, problem), and the slopes are (direction, time, problem).
    """
    for direction in range(len(low)):
        for time in range(len(out)):
            least, greatest, total = low[direction, time], high[direction, time], out[time]
            down, up = below[direction], above[direction]
            for k in range(len(total)):
                rise = greatest[k] if sense[k] > 0 else -least[k]
                fall = least[k] if sense[k] > 0 else -greatest[k]
                upwards = up[k] * rise if up[k] > 0 else 0.0
                downwards = down[k] * fall if down[k] < 0 else 0.0
                total[k] += np.maximum(upwards, downwards)
