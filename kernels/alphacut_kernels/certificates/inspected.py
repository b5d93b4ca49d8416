"""The certificate of `transient`, through the stretches and inspections of `stages`.

Backwards through a stretch, u_j = w_j · (u at its end) + (the time after step j) · r + P* u_{j+1}. An inspection is one
more step, by its own matrix. The identity holds for any sequence of steps, so nothing else changes.
"""

from typing import NamedTuple

from alphacut_kernels.certificates.transient import (
    ERROR,
    SLOPES,
    VALUE,
    add_terms,
    load_problems,
    step_bounds,
    step_range,
    step_value,
)
from alphacut_kernels.chains.graph import (
    EPSILON,
    DirectionTerms,
    Earnings,
    InputBox,
    TransitionGraph,
    load_coefficients,
    write_row,
)
from alphacut_kernels.chains.poisson import mass_from, weight_at
from alphacut_kernels.chains.stages import Stages, unit_of
from alphacut_kernels.runtime.compiling import Floats, Ints, helper, kernel, subroutine
from alphacut_kernels.runtime.lanes import Rows, fill, fma, load, magnitude, splat, store, width

_NOISE = 2  # the row of a phase's states whose first entry keeps it


class PhasedGraph(NamedTuple):
    """The transitions and the terms are sorted by their phase first, so that a step visits only those of its own."""

    graph: TransitionGraph
    terms: DirectionTerms
    edge_starts: Ints  # (phase, state + 1), in place of the graph's
    term_starts: Ints  # (phase, direction + 1), in place of the terms'


class StagedWork(NamedTuple):
    states: Rows  # (phase, transient.STATE_ROWS, state)
    edges: Rows  # (phase, certificate.EDGE_ROWS, transition)
    slopes: Rows  # (phase, 2, term)
    recursions: Rows  # (3, recursion, state)


@kernel
def _load(
    layout: PhasedGraph, stages: Stages, box: InputBox, earnings: Earnings, first: int, doubt: float, work: StagedWork
) -> None:
    for phase in range(len(work.states)):
        graph = TransitionGraph(layout.edge_starts[phase], *layout.graph[1:])
        states, unit = work.states[phase], unit_of(stages, phase)
        noise = load_problems(graph, box, earnings, first, unit, doubt, states, work.edges[phase])
        load_coefficients(graph, layout.terms, box, first, 1 / unit, work.slopes[phase])
        store(states[_NOISE], 0, noise)
        if phase:
            fill(states[0], 0.0)  # no time passes


@subroutine
def _step(layout: PhasedGraph, work: StagedWork, phase: int, time: float, old: Rows, new: Rows) -> None:
    graph = TransitionGraph(layout.edge_starts[phase], *layout.graph[1:])
    terms = DirectionTerms(layout.term_starts[phase], layout.terms.edge, layout.terms.dependence)
    states, edges = work.states[phase], work.edges[phase]
    noise, weight = load(states[_NOISE], 0), splat(states[0], time)
    step_value(graph, states, edges, weight, noise, old, new)
    step_range(graph, states, edges, weight, old, new)
    for direction in range(len(terms.starts) - 1):
        row = SLOPES + 2 * direction
        step_bounds(graph, edges[1], edges[2], noise, old[row : row + 2], new[row : row + 2])
        add_terms(graph, terms, direction, work.slopes[phase], edges[4], new[row : row + 2])


@helper
def _add_end(weight: float, doubt: float, end: Rows, rows: Rows) -> None:
    """Add weight · end to each recursion. The rounding goes to the error, and outwards in the bounds."""
    for row in range(len(rows)):
        for state in range(len(rows[row])):
            added, before = splat(rows[row], weight) * load(end[row], state), load(rows[row], state)
            size = magnitude(rows[row], added) * splat(rows[row], doubt)
            size = fma(magnitude(rows[row], before), splat(rows[row], 2 * EPSILON), size)
            if row == VALUE:
                store(rows[ERROR], state, load(rows[ERROR], state) + size)
                store(rows[row], state, before + added)
            else:
                store(rows[row], state, before + added + size if row % 2 else before + added - size)


@kernel
def expansions(
    layout: PhasedGraph,
    stages: Stages,
    count: int,
    box: InputBox,
    earnings: Earnings,
    accumulates: bool,
    doubt: float,
    work: StagedWork,
    out: Floats,
) -> None:
    """As `transient.expansions`, after the first `count` stages."""
    old, new, end = work.recursions[0], work.recursions[1], work.recursions[2]
    for first in range(0, out.shape[2], width(old[0])):
        _load(layout, stages, box, earnings, first, doubt, work)
        for row in range(len(old)):
            fill(old[row], 0.0)
        if not accumulates:
            _step(layout, work, 0, 1.0, old, new)
            old, new = new, old
        for stage in range(count - 1, -1, -1):
            phase, length = stages.phase[stage], stages.length[stage]
            if phase:
                _step(layout, work, phase, 1.0 * accumulates, old, new)
                old, new = new, old
                continue
            old, end = end, old
            for row in range(len(old)):
                fill(old[row], 0.0)
            for j in range(stages.weights.last[length], -1, -1):
                time = accumulates * mass_from(stages.weights, length, j + 1) / stages.rate
                _step(layout, work, 0, time, old, new)
                if j >= stages.weights.first[length]:
                    _add_end(weight_at(stages.weights, length, j), doubt, end, new)
                old, new = new, old
        for k in range(len(layout.graph.initial_state)):
            for row in range(len(old)):
                write_row(old[row], layout.graph.initial_state[k], out[k], row, first)
