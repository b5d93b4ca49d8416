"""A chain whose course is a sequence of **stages**: stretches of time, by uniformization, and inspections.

Each transition belongs to one **phase**. Those of phase 0 have rates, and those of phase i are the moves of the i-th
kind of inspection, which have probabilities. So an inspection is one step of its own matrix, and a stretch of length Δ
is Σ_j w_j Pʲ with w_j = Poisson(j; ΛΔ), of which the time P(more than j jumps) / Λ is spent after step j.
"""

from typing import NamedTuple

import numpy as np

from alphacut_kernels.chains.graph import EPSILON, Earnings, TransitionGraph, load_edges, load_rows, write_row
from alphacut_kernels.chains.poisson import Weights, mass_from, weight_at
from alphacut_kernels.runtime.compiling import Floats, Ints, helper, kernel
from alphacut_kernels.runtime.lanes import Rows, copy, fill, fma, load, maximum, splat, store, width


class Phases(NamedTuple):
    factor: Floats  # (phase, transition): the graph's, but 0 for the transitions of other phases
    starts: Ints  # (phase, state + 1): where a state's own transitions stand in `edges`
    edges: Ints


class Stages(NamedTuple):
    phase: Ints  # (stage)
    length: Ints  # (stage): for a stretch, its row of the weights
    weights: Weights
    rate: float  # Λ


@helper
def unit_of(stages: Stages, phase: int) -> float:
    """What a transition's rate or probability is divided by, to give its chance in one step."""
    return 1.0 if phase else stages.rate


@helper
def _step(graph: TransitionGraph, phases: Phases, phase: int, chances: Rows, stay: Rows, old: Rows, new: Rows) -> None:
    for state in range(len(old)):
        store(new, state, load(old, state) * load(stay, state))
    for position in range(phases.starts[phase, 0], phases.starts[phase, -1]):
        edge = phases.edges[position]
        target = graph.target[edge]
        store(new, target, fma(load(old, graph.source[edge]), load(chances, edge), load(new, target)))


@helper
def _add_scaled(weight: float, rows: Rows, total: Rows) -> None:
    for state in range(len(rows)):
        store(total, state, fma(splat(rows, weight), load(rows, state), load(total, state)))


@helper
def _add_dot(p: Rows, reward: Rows, total: Rows, row: int) -> None:
    for state in range(len(p)):
        store(total, row, fma(load(p, state), load(reward, state), load(total, row)))


@helper
def _load_phase(
    graph: TransitionGraph, x: Floats, earnings: Earnings, first: int, unit: float, edges: Rows, own: Rows
) -> None:
    """edges (2, transition) = chances and passages; own (2, state) = the chance of staying, and the passages' worth."""
    chances, passages, stay, worth = edges[0], edges[1], own[0], own[1]
    load_edges(graph, x, first, splat(chances, 1 / unit), chances)
    load_rows(earnings.passages, first, passages)
    for state in range(len(stay)):
        leaves = earns = splat(stay, 0.0)
        for edge in range(graph.starts[state], graph.starts[state + 1]):
            leaves = leaves + load(chances, edge)
            earns = fma(load(chances, edge), load(passages, edge), earns)
        store(stay, state, maximum(splat(stay, 0.0), splat(stay, 1.0) - leaves))
        store(worth, state, earns * splat(stay, unit))


@kernel
def forward(
    graph: TransitionGraph,
    phases: Phases,
    stages: Stages,
    ends: Ints,
    x: Floats,
    initial: Floats,
    earnings: Earnings,
    accumulates: bool,
    edges: Rows,
    by_phase: Rows,
    states: Rows,
    out: Floats,
) -> None:
    """out (time, column, batch) after `ends` (time) stages each: the rate of earning or, if it `accumulates`, the sum.

    With a column for each state and one more, the first ones get the distribution. `initial` is (state, batch), and the
    working rows are `edges` (phase, 2, transition), `by_phase` (phase, 2, state) and `states` (5, state).
    """
    p, spare, following, sojourn, total = states[0], states[1], states[2], states[3], states[4]
    for first in range(0, x.shape[1], width(p)):
        for phase in range(len(edges)):
            own = TransitionGraph(
                graph.starts, graph.source, graph.target, graph.slot, phases.factor[phase], graph.initial_state
            )
            _load_phase(own, x, earnings, first, unit_of(stages, phase), edges[phase], by_phase[phase])
        load_rows(earnings.states, first, spare)
        _add_scaled(1.0, spare, by_phase[0, 1])
        load_rows(initial, first, p)
        fill(total, 0.0)
        done = 0
        for time in range(len(ends)):
            for stage in range(done, ends[time]):
                phase, length = stages.phase[stage], stages.length[stage]
                chances, stay, worth = edges[phase, 0], by_phase[phase, 0], by_phase[phase, 1]
                if phase:
                    _add_dot(p, worth, total, 0)
                    _step(graph, phases, phase, chances, stay, p, following)
                else:
                    fill(following, 0.0)
                    fill(sojourn, 0.0)
                    for j in range(stages.weights.last[length] + 1):
                        if j >= stages.weights.first[length]:
                            _add_scaled(weight_at(stages.weights, length, j), p, following)
                        if accumulates:
                            _add_scaled(mass_from(stages.weights, length, j + 1) / stages.rate, p, sojourn)
                        _step(graph, phases, 0, chances, stay, p, spare)
                        p, spare = spare, p
                    _add_dot(sojourn, worth, total, 0)
                copy(following, p)
            done = ends[time]
            if not accumulates:
                fill(total[:1], 0.0)
                _add_dot(p, by_phase[0, 1], total, 0)
            for state in range(out.shape[1] - 1):
                write_row(p, state, out[time], state, first)
            write_row(total, 0, out[time], out.shape[1] - 1, first)


@helper
def _step_envelope(
    graph: TransitionGraph, phases: Phases, phase: int, chances: Floats, old: Floats, new: Floats
) -> None:
    """Arrays have a last axis of two, for the least and the greatest."""
    new[:] = 0.0
    for state in range(len(old)):
        least_stay = greatest_stay = 1.0
        for position in range(phases.starts[phase, state], phases.starts[phase, state + 1]):
            edge = phases.edges[position]
            new[graph.target[edge], 0] += old[state, 0] * chances[edge, 0]
            new[graph.target[edge], 1] += old[state, 1] * chances[edge, 1]
            least_stay -= chances[edge, 1]
            greatest_stay -= chances[edge, 0]
        new[state, 0] += old[state, 0] * max(least_stay, 0.0)
        new[state, 1] += old[state, 1] * max(greatest_stay, 0.0)


@helper
def _tighten(p: Floats, least_mass: float, greatest_mass: float, rounding: float) -> None:
    """No state can hold more than the others leave to it, nor less."""
    least = greatest = 0.0
    for state in range(len(p)):
        p[state, 0] *= 1 - rounding
        p[state, 1] *= 1 + rounding
        least += p[state, 0]
        greatest += p[state, 1]
    doubt = 2 * EPSILON * (len(p) + 4) * (greatest + greatest_mass)
    for state in range(len(p)):
        low, high = p[state, 0], p[state, 1]
        p[state, 0] = max(low, least_mass - (greatest - high) - doubt)
        p[state, 1] = min(high, greatest_mass - (least - low) + doubt)


@kernel
def envelopes(
    graph: TransitionGraph,
    phases: Phases,
    stages: Stages,
    chances: Floats,
    initial: Floats,
    doubt: float,
    tail: float,
    out: Floats,
) -> None:
    """out (stage + 1, state, 2) = the least and the greatest probability at any step of each stage, and after the last.

    `chances` (transition, 2) and `initial` (state, 2) are ranges, of which the first are widened by their rounding.
    `doubt` is the relative error of a step and of the weights.
    """
    p, spare, following = initial.copy(), np.empty(initial.shape), np.empty(initial.shape)
    least_mass, greatest_mass = initial[:, 0].sum() * (1 - doubt), initial[:, 1].sum() * (1 + doubt)
    for stage in range(len(stages.phase)):
        phase, length, own = stages.phase[stage], stages.length[stage], out[stage]
        own[:] = p
        if phase:
            _step_envelope(graph, phases, phase, chances, p, following)
        else:
            following[:, 0], following[:, 1] = 0.0, tail * greatest_mass
            for j in range(stages.weights.last[length] + 1):
                weight = weight_at(stages.weights, length, j)
                for state in range(len(p)):
                    own[state, 0], own[state, 1] = min(own[state, 0], p[state, 0]), max(own[state, 1], p[state, 1])
                    following[state, 0] += weight * p[state, 0]
                    following[state, 1] += weight * p[state, 1]
                _step_envelope(graph, phases, 0, chances, p, spare)
                _tighten(spare, least_mass, greatest_mass, doubt)
                p, spare = spare, p
        _tighten(following, least_mass, greatest_mass, doubt)
        p[:] = following
    out[-1] = p
