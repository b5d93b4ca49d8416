"""Proven bounds on the slopes of an expected reward f = Σ_j w_j · p₀ Pʲ r between one point θ* and a whole box.

Run backwards at θ* alone: u_j = w_j r + P* u_{j+1} + ρ_j, where ρ_j is the rounding. Then for every θ, exactly,

    f(θ) = p₀ u₀ + Σ_k (θ_k − θ*_k) · G_k(θ) − Σ_j p_j(θ) ρ_j,
    G_k(θ) = Σ_j Σ_{e: a → b} p_j(θ)[a] · c_ek · (u_{j+1}[b] − u_{j+1}[a]) / Λ,

where c_ek is the slope of transition e's rate in θ_k. Each sum is the expected total of a known reward. It is bounded
by a backward recursion in which every rate is chosen against the bound at every step, and rounding is allowed for.
"""

from alphacut_kernels.chains.graph import (
    EPSILON,
    DirectionTerms,
    Earnings,
    InputBox,
    TransitionGraph,
    favourable,
    greatest_row,
    least_row,
    load_coefficients,
    load_edges,
    load_rows,
    write_row,
)
from alphacut_kernels.chains.poisson import Weights, load_weights, steps_of
from alphacut_kernels.runtime.compiling import Floats, Ints, helper, kernel
from alphacut_kernels.runtime.lanes import (
    Rows,
    Vector,
    fill,
    fma,
    largest,
    load,
    magnitude,
    read_lanes,
    splat,
    store,
    width,
)

# The recursions. After these comes a least and a greatest slope for each direction.
VALUE, ERROR, LEAST, GREATEST, SLOPES = 0, 1, 2, 3, 4
STATE_ROWS, EDGE_ROWS = 3, 5
_STEPS_A_CHECK = 32


@helper
def step_value(
    graph: TransitionGraph, states: Rows, edges: Rows, weight: Vector, noise: Vector, old: Rows, new: Rows
) -> None:
    """u, and the expected total of its rounding errors. It leaves each transition's gain for the slopes."""
    reward, reward_error = states[0], states[1]
    chance, low, high, passage, gains = edges[0], edges[1], edges[2], edges[3], edges[4]
    u, error = old[VALUE], old[ERROR]
    for state in range(len(u)):
        here, error_here = load(u, state), load(error, state)
        change = weight * load(reward, state)
        error_change = fma(splat(u, 2 * EPSILON), magnitude(u, here), weight * load(reward_error, state))
        size = splat(u, 0.0)
        edge = graph.starts[state]
        while edge < graph.starts[state + 1]:
            target = graph.target[edge]
            gain = fma(weight, load(passage, edge), load(u, target) - here)
            store(gains, edge, gain)
            change = fma(load(chance, edge), gain, change)
            size = fma(load(high, edge), magnitude(u, gain), size)
            more = load(error, target) - error_here
            error_change = fma(favourable(u, more, load(low, edge), load(high, edge)), more, error_change)
            edge += 1
        store(new[VALUE], state, here + change)
        store(new[ERROR], state, error_here + fma(noise, size + error_here, error_change))


@helper
def step_range(graph: TransitionGraph, states: Rows, edges: Rows, weight: Vector, old: Rows, new: Rows) -> None:
    """The least and greatest f itself, if the rates could change at every step."""
    reward, reward_error = states[0], states[1]
    low, high, passage = edges[1], edges[2], edges[3]
    least, greatest = old[LEAST], old[GREATEST]
    rounding = splat(low, 3 * EPSILON)
    for state in range(len(least)):
        below, above = load(least, state), load(greatest, state)
        earned, doubt = weight * load(reward, state), weight * load(reward_error, state)
        fall = earned - fma(rounding, magnitude(low, below), doubt)
        rise = earned + fma(rounding, magnitude(low, above), doubt)
        edge = graph.starts[state]
        while edge < graph.starts[state + 1]:
            target, slow, fast = graph.target[edge], load(low, edge), load(high, edge)
            gain = fma(weight, load(passage, edge), load(least, target) - below)
            fall = fma(favourable(low, gain, fast, slow), gain, fall)
            gain = fma(weight, load(passage, edge), load(greatest, target) - above)
            rise = fma(favourable(low, gain, slow, fast), gain, rise)
            edge += 1
        store(new[LEAST], state, below + fall)
        store(new[GREATEST], state, above + rise)


@helper
def step_bounds(graph: TransitionGraph, low: Rows, high: Rows, noise: Vector, old: Rows, new: Rows) -> None:
    """new = the least P · old[0] and the greatest P · old[1] with each chance from `low` to `high`."""
    least, greatest = old[0], old[1]
    for state in range(len(least)):
        below, above = load(least, state), load(greatest, state)
        lower = below - noise * magnitude(low, below)
        upper = fma(noise, magnitude(low, above), above)
        edge = graph.starts[state]
        while edge < graph.starts[state + 1]:
            target, slow, fast = graph.target[edge], load(low, edge), load(high, edge)
            gain = load(least, target) - below
            lower = fma(favourable(low, gain, fast, slow), gain, lower)
            gain = load(greatest, target) - above
            upper = fma(favourable(low, gain, slow, fast), gain, upper)
            edge += 1
        store(new[0], state, lower)
        store(new[1], state, upper)


@helper
def add_terms(
    graph: TransitionGraph, terms: DirectionTerms, direction: int, coefficients: Rows, gains: Rows, bounds: Rows
) -> None:
    """Add to bounds (2, state) the least and the greatest Σ_e c_ek · gain_e over each state's transitions."""
    least, greatest = bounds[0], bounds[1]
    for term in range(terms.starts[direction], terms.starts[direction + 1]):
        edge = terms.edge[term]
        state, gain = graph.source[edge], load(gains, edge)
        low, high = load(coefficients[0], term), load(coefficients[1], term)
        store(least, state, fma(favourable(gains, gain, high, low), gain, load(least, state)))
        store(greatest, state, fma(favourable(gains, gain, low, high), gain, load(greatest, state)))


@helper
def _has_mixed(u: Rows, allowance: Vector) -> bool:
    """Whether u is the same in all states, to within the relative allowance."""
    least, greatest = least_row(u), greatest_row(u)
    return bool(largest(greatest - least - allowance * magnitude(u, greatest)) <= 0)


@helper
def _forget_start(rows: Rows) -> None:
    """Bound what the remaining steps, which earn nothing, could do: at worst they lead to the worst state."""
    least, greatest = least_row(rows[VALUE]), greatest_row(rows[VALUE])
    for row in range(len(rows)):
        extreme = greatest_row(rows[row]) if row % 2 else least_row(rows[row])
        if row == ERROR:
            extreme = extreme + (greatest - least) * splat(rows[row], 1 + 4 * EPSILON)
        for state in range(len(rows[row])):
            store(rows[row], state, extreme)


@helper
def load_problems(
    graph: TransitionGraph,
    box: InputBox,
    earnings: Earnings,
    first: int,
    rate: float,
    doubt: float,
    states: Rows,
    edges: Rows,
) -> Vector:
    """Returns the noise. `doubt` is the relative error of the weights."""
    reward, reward_error, spare = states[0], states[1], states[2]
    chance, low, high, passage = edges[0], edges[1], edges[2], edges[3]
    read_lanes(spare, 0, box.noise, 0, first)
    noise, unit = load(spare, 0), splat(spare, 1 / rate)
    load_edges(graph, box.point, first, unit, chance)
    load_edges(graph, box.low, first, unit - unit * noise, low)
    load_edges(graph, box.high, first, unit + unit * noise, high)
    load_rows(earnings.states, first, reward)
    load_rows(earnings.passages, first, passage)
    for state in range(len(reward)):
        size = magnitude(spare, load(reward, state))
        for edge in range(graph.starts[state], graph.starts[state + 1]):
            store(passage, edge, load(passage, edge) * splat(spare, rate))
            size = fma(load(high, edge), magnitude(spare, load(passage, edge)), size)
        store(reward_error, state, size * (noise + splat(spare, doubt)))
    return noise


@kernel
def expansions(
    graph: TransitionGraph,
    terms: DirectionTerms,
    box: InputBox,
    earnings: Earnings,
    rate: float,
    weights: Weights,
    doubt: float,
    times: Ints,
    states: Rows,
    edges: Rows,
    coefficients: Rows,
    recursions: Rows,
    out: Floats,
) -> None:
    """Fill out (initial state, recursion, problem) with each recursion's total from each initial state.

    `rate` is Λ, `doubt` the relative error of the weights, and `times` (problem) are their rows.
    `recursions` is (2, recursion, state).
    """
    spare, low, high, gains = states[2], edges[1], edges[2], edges[4]
    for first in range(0, len(times), width(spare)):
        noise = load_problems(graph, box, earnings, first, rate, doubt, states, edges)
        load_coefficients(graph, terms, box, first, 1 / rate, coefficients)
        old, new = recursions[0], recursions[1]
        for row in range(len(old)):
            fill(old[row], 0.0)
        earliest, last = steps_of(weights, times[first : first + width(spare)])
        for j in range(last, -1, -1):
            load_weights(weights, times, first, j, spare, 0)
            step_value(graph, states, edges, load(spare, 0), noise, old, new)
            step_range(graph, states, edges, load(spare, 0), old, new)
            for direction in range(len(terms.starts) - 1):
                if terms.starts[direction] == terms.starts[direction + 1]:
                    continue  # no rate depends on it, so its rows stay 0
                row = SLOPES + 2 * direction
                step_bounds(graph, low, high, noise, old[row : row + 2], new[row : row + 2])
                add_terms(graph, terms, direction, coefficients, gains, new[row : row + 2])
            old, new = new, old
            may_stop = _STEPS_A_CHECK <= j < earliest and j % _STEPS_A_CHECK == 0
            if may_stop and _has_mixed(old[VALUE], splat(spare, 4 * EPSILON * (last - j))):
                _forget_start(old)
                break
        for k in range(len(graph.initial_state)):
            for row in range(len(old)):
                write_row(old[row], graph.initial_state[k], out[k], row, first)
