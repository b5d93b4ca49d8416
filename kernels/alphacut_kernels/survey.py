"""The certificate for all times in one pass, at the price of looser slopes.

With v_m = P*ᵐ r at the point θ*, the slope of f(t) = Σ_j w_j(t) · p₀ Pʲ r in θ_k is

    G_k(θ) = Σ_m Σ_{e: a → b} A_m(t, θ)[a] · c_ek · (v_m[b] − v_m[a]) / Λ,      A_m = Σ_i w_{i+m+1}(t) · p_i(θ).

v does not depend on t, and the bounds on A (see `envelopes`) serve every box that lies within theirs. The gains
v_m[b] − v_m[a] are summed over blocks of m, the positive and the negative ones apart. The reward must not be negative.
"""

import numpy as np

from alphacut_kernels.compiling import Floats, Ints, helper, kernel
from alphacut_kernels.graph import (
    EPSILON,
    Earnings,
    Graph,
    InputBox,
    Terms,
    greatest_row,
    least_row,
    load_coefficients,
    load_edges,
    load_rows,
    write_row,
)
from alphacut_kernels.lanes import (
    Rows,
    Vector,
    fill,
    fma,
    largest,
    load,
    maximum,
    minimum,
    read_lanes,
    splat,
    store,
    width,
)
from alphacut_kernels.poisson import Weights, mass_from, weight_at

STATE_ROWS, EDGE_ROWS, TERM_ROWS = 3, 4, 6


@helper
def _step(graph: Graph, edges: Rows, sizes: Rows, v: Rows, out: Rows) -> None:
    """out = P v, with each gain added to its transition's rises or falls, and v to the sizes."""
    chance, rises, falls = edges[0], edges[2], edges[3]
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
def _add_slopes(graph: Graph, terms: Terms, edges: Rows, parts: Rows, occupancy: Floats, slopes: Rows) -> None:
    """Add one block to slopes (bound, direction · time). `occupancy` is (time, state, bound)."""
    rises, falls = edges[2], edges[3]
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
        for time in range(times):
            cell = direction * times + time
            least, greatest = load(slopes[0], cell), load(slopes[1], cell)
            term = terms.starts[direction]
            while term < terms.starts[direction + 1]:
                state = np.uint64(graph.source[np.uint64(terms.edge[np.uint64(term)])])
                rarely, often = splat(rises, occupancy[time, state, 0]), splat(rises, occupancy[time, state, 1])
                least = least + fma(rarely, load(least_up, term), often * load(least_down, term))
                greatest = greatest + fma(often, load(most_up, term), rarely * load(most_down, term))
                term += 1
            store(slopes[0], cell, least)
            store(slopes[1], cell, greatest)


@helper
def _add_errors(graph: Graph, edges: Rows, sizes: Rows, noise: Vector, occupancy: Floats, errors: Rows) -> None:
    """Add one block's rounding to errors (time), and clear the block's sums."""
    high, rises, falls = edges[1], edges[2], edges[3]
    for state in range(len(sizes)):
        rounding = splat(sizes, 2 * EPSILON) * load(sizes, state)
        for edge in range(graph.starts[state], graph.starts[state + 1]):
            rounding = fma(noise * load(high, edge), load(rises, edge) - load(falls, edge), rounding)
        store(sizes, state, rounding)
    for time in range(len(errors)):
        total = load(errors, time)
        for state in range(len(sizes)):
            total = fma(splat(sizes, occupancy[time, state, 1]), load(sizes, state), total)
        store(errors, time, total)
    fill(sizes, 0.0)
    fill(rises, 0.0)
    fill(falls, 0.0)


@helper
def _add_values(graph: Graph, weights: Weights, j: int, v: Rows, values: Rows) -> None:
    """values (initial state · time) += w_j · v."""
    times = len(weights.first)
    for time in range(times):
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
def _load_reward(graph: Graph, earnings: Earnings, first: int, rate: float, edges: Rows, v: Rows) -> None:
    """v = r at the point. A passage's reward is its transition's gain for m = −1."""
    chance, rises = edges[0], edges[2]
    load_rows(earnings.states, first, v)
    load_rows(earnings.passages, first, rises)
    for edge in range(len(rises)):
        store(rises, edge, load(rises, edge) * splat(v, rate))
        store(v, graph.source[edge], fma(load(chance, edge), load(rises, edge), load(v, graph.source[edge])))


@kernel
def survey(
    graph: Graph,
    terms: Terms,
    box: InputBox,
    earnings: Earnings,
    rate: float,
    weights: Weights,
    blocks: Ints,
    occupancy: Floats,
    mass: float,
    states: Rows,
    edges: Rows,
    parts: Rows,
    sums: Rows,
    slopes: Rows,
    out_sums: Floats,
    out_slopes: Floats,
) -> None:
    """Fill out_slopes (bound, direction · time, problem), and out_sums (row, problem) with the errors (time) and then
    the values (initial state · time).

    `mass` is at least the sum of the initial probabilities. It stops at blocks[-1], or once v is the same everywhere.
    """
    v, following, sizes = states[0], states[1], states[2]
    errors, values = sums[: len(weights.first)], sums[len(weights.first) :]
    for first in range(0, out_sums.shape[1], width(v)):
        read_lanes(v, 0, box.noise, 0, first)
        noise, unit = load(v, 0), splat(v, 1 / rate)
        load_edges(graph, box.point, first, unit, edges[0])
        load_edges(graph, box.high, first, unit + unit * noise, edges[1])
        load_coefficients(graph, terms, box, first, 1 / rate, parts)
        _load_reward(graph, earnings, first, rate, edges, v)
        fill(sums, 0.0)
        fill(slopes[0], 0.0)
        fill(slopes[1], 0.0)
        j = 0
        for block in range(len(blocks)):
            while j < blocks[block]:
                _add_values(graph, weights, j, v, values)
                _step(graph, edges, sizes, v, following)
                v, following = following, v
                j += 1
            _add_slopes(graph, terms, edges, parts, occupancy[block], slopes)
            _add_errors(graph, edges, sizes, noise, occupancy[block], errors)
            greatest = greatest_row(v)
            if largest(greatest - least_row(v) - splat(v, 4 * EPSILON * j) * greatest) <= 0:
                break
        _add_remainder(weights, j, mass, v, values, errors)
        for row in range(len(sums)):
            write_row(sums, row, out_sums, row, first)
        for bound in range(2):
            for cell in range(len(slopes[bound])):
                write_row(slopes[bound], cell, out_slopes[bound], cell, first)
