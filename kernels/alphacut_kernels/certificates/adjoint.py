"""The exact gradient of an expected reward f = Σ_j w_j · p₀ Pʲ r, from one forward and one backward pass.

Backwards, u_j = w_j r + P u_{j+1}, so that f = p₀ u₀. With p_j = p₀ Pʲ, the derivative by the rate of a transition
a → b is Σ_j p_j[a] · (u_{j+1}[b] − u_{j+1}[a]) / Λ. So the cost does not grow with the number of parameters.
"""

from alphacut_kernels.chains.graph import Earnings, TransitionGraph, load_edges, load_rows, write_by_slot, write_row
from alphacut_kernels.chains.poisson import Weights, load_weights, steps_of
from alphacut_kernels.runtime.compiling import Floats, Ints, helper, kernel
from alphacut_kernels.runtime.lanes import Rows, Vector, copy, fill, fma, load, read_lanes, splat, store, width

STATE_ROWS, EDGE_ROWS = 4, 3


@helper
def _forward(graph: TransitionGraph, chance: Rows, stay: Rows, p: Rows, out: Rows) -> None:
    for state in range(len(p)):
        store(out, state, load(p, state) * load(stay, state))
    for edge in range(len(chance)):
        target = graph.target[edge]
        store(out, target, fma(load(p, graph.source[edge]), load(chance, edge), load(out, target)))


@helper
def _backward(graph: TransitionGraph, edges: Rows, reward: Rows, weight: Vector, p: Rows, u: Rows, out: Rows) -> None:
    chance, passage, derivative = edges[0], edges[1], edges[2]
    for state in range(len(u)):
        here, there = load(u, state), load(p, state)
        change = weight * load(reward, state)
        edge = graph.starts[state]
        while edge < graph.starts[state + 1]:
            gain = fma(weight, load(passage, edge), load(u, graph.target[edge]) - here)
            change = fma(load(chance, edge), gain, change)
            store(derivative, edge, fma(there, gain, load(derivative, edge)))
            edge += 1
        store(out, state, here + change)


@helper
def _start(graph: TransitionGraph, initial: Floats, first: int, spare: Rows, p: Rows) -> None:
    fill(p, 0.0)
    for k in range(len(graph.initial_state)):
        read_lanes(spare, 0, initial, k, first)
        store(p, graph.initial_state[k], load(p, graph.initial_state[k]) + load(spare, 0))


@kernel
def gradients(
    graph: TransitionGraph,
    inputs: Floats,
    initial: Floats,
    earnings: Earnings,
    rate: float,
    weights: Weights,
    times: Ints,
    states: Rows,
    edges: Rows,
    checkpoints: Rows,
    segment: Rows,
    values: Floats,
    by_slot: Floats,
) -> None:
    """Fill values (initial state, problem) with u₀, and add the derivatives by the rates to by_slot (slot, problem).

    `rate` is Λ, and `times` (problem) are rows of `weights`. The p_j are kept for one `segment` (step, state) at a
    time, and computed again from `checkpoints` (segment, state), so that memory grows like the root of the steps.
    """
    reward, stay, u, spare = states[0], states[1], states[2], states[3]
    chance, passage, derivative = edges[0], edges[1], edges[2]
    length = len(segment)
    for first in range(0, len(times), width(u)):
        load_edges(graph, inputs, first, splat(u, 1 / rate), chance)
        load_rows(earnings.states, first, reward)
        load_rows(earnings.passages, first, passage)
        fill(stay, 1.0)
        for edge in range(len(chance)):
            store(passage, edge, load(passage, edge) * splat(u, rate))
            store(stay, graph.source[edge], load(stay, graph.source[edge]) - load(chance, edge))
        _, last = steps_of(weights, times[first : first + width(u)])

        _start(graph, initial, first, spare, checkpoints[0])
        for part in range(last // length):
            copy(checkpoints[part], segment[0])
            for step in range(length - 1):
                _forward(graph, chance, stay, segment[step], segment[step + 1])
            _forward(graph, chance, stay, segment[length - 1], checkpoints[part + 1])

        fill(u, 0.0)
        fill(derivative, 0.0)
        for part in range(last // length, -1, -1):
            steps = min(length, last + 1 - part * length)
            copy(checkpoints[part], segment[0])
            for step in range(steps - 1):
                _forward(graph, chance, stay, segment[step], segment[step + 1])
            for step in range(steps - 1, -1, -1):
                load_weights(weights, times, first, part * length + step, spare, 0)
                _backward(graph, edges, reward, load(spare, 0), segment[step], u, spare)
                u, spare = spare, u
        for k in range(len(graph.initial_state)):
            write_row(u, graph.initial_state[k], values, k, first)
        write_by_slot(graph, derivative, splat(u, 1 / rate), first, by_slot)
