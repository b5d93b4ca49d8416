"""One backward pass of the certificate through some stages, for problems that share a schedule."""

from typing import NamedTuple

import numpy as np

from alphacut.models.chains.proofs.graphs import SortedChain, rows
from alphacut.models.chains.proofs.timed import weight_doubt
from alphacut.models.core.input_expansions import ExpandedInputs
from alphacut.numerics.arrays import Floats, Ints
from alphacut.numerics.expansions import EPSILON
from alphacut_kernels.certificates import inspected, transient
from alphacut_kernels.chains import stages
from alphacut_kernels.chains.graph import DirectionTerms, Earnings, TransitionGraph


def _starts(phase: Ints, key: Ints, phases: int, keys: int) -> Ints:
    """(phase, key + 1): where each key's items begin, of items that are sorted by their phase and then their key."""
    return np.searchsorted(phase * keys + key, np.arange(phases)[:, None] * keys + np.arange(keys + 1))


def phases_of(chain: SortedChain, phase: Ints, count: int) -> stages.Phases:
    """The transitions grouped by phase, for the kernels. `phase` is (transition), in the unsorted order."""
    graph, phase, kinds = chain.graph, phase[chain.order], np.arange(count)[:, None]
    edges = np.argsort(phase, kind="stable")
    starts = _starts(phase[edges], graph.source[edges], count, chain.size)
    return stages.Phases(np.where(phase == kinds, graph.factor, 0.0), starts, edges)


class BackwardPass(NamedTuple):
    """All that the kernel of the certificate needs to run backwards through the stages."""

    chain: SortedChain
    phases: stages.Phases
    stages: stages.Stages
    inputs: ExpandedInputs
    earnings: Earnings  # in the sorted order
    accumulates: bool
    tail: float  # the Poisson mass that a stretch leaves out

    @property
    def doubt(self) -> float:
        """The relative error of the weights, and of a sum over one stage."""
        weights = self.stages.weights
        if not len(weights.last):
            return 4 * EPSILON
        return weight_doubt(weights, self.tail) + 2 * EPSILON * (2 + int(weights.last.max()))

    def _layout(self, starts: Ints, among: Ints) -> tuple[inspected.PhasedGraph, Ints]:
        """The graph on the states `among`, sorted by phase, and which transitions of `chain` it has, in its order.

        One last state stands for all the others.
        """
        chain, graph, kinds = self.chain, self.chain.graph, len(self.phases.factor)
        position = np.full(chain.size, len(among))
        position[among] = np.arange(len(among))
        phase = np.repeat(np.arange(kinds), self.phases.starts[:, -1] - self.phases.starts[:, 0])
        is_kept = position[graph.source[self.phases.edges]] < len(among)
        phase, order = phase[is_kept], self.phases.edges[is_kept]
        source, target = position[graph.source[order]], position[graph.target[order]]

        place = np.full(chain.edges, -1)
        place[order] = np.arange(len(order))
        terms = chain.terms(self.inputs)
        edge, direction = place[terms.edge], self.inputs.direction[terms.dependence]
        kept = np.flatnonzero(edge >= 0)
        kept = kept[np.argsort(phase[edge[kept]], kind="stable")]
        layout = inspected.PhasedGraph(
            TransitionGraph(graph.starts, source, target, graph.slot[order], graph.factor[order], position[starts]),
            DirectionTerms(terms.starts, edge[kept], terms.dependence[kept]),
            edge_starts=_starts(phase, source, kinds, len(among) + 1),
            term_starts=_starts(phase[edge[kept]], direction[kept], kinds, self.inputs.directions),
        )
        return layout, order

    def totals(self, counts: Ints, starts: Ints, among: Ints | None = None) -> Floats:
        """(count, recursion, start, problem): the recursions after so many stages, from each of these states.

        `among` are ascending states, outside which nothing more can be earned. Naming them spares work.
        """
        if among is None:
            among = np.arange(self.chain.size)
        size, inputs, kinds = len(among) + 1, self.inputs, len(self.phases.factor)
        layout, order = self._layout(starts, among)
        by_state, by_edge = self.earnings
        earnings = Earnings(np.vstack([by_state[among], np.zeros_like(by_state[:1])]), by_edge[order])
        recursions = transient.SLOPES + 2 * inputs.directions
        work = inspected.StagedWork(
            states=rows(kinds, transient.STATE_ROWS, size),
            edges=rows(kinds, transient.EDGE_ROWS, len(order)),
            slopes=rows(kinds, 2, len(layout.terms.edge)),
            recursions=rows(3, recursions, size),
        )
        figures = self.chain.box(inputs), earnings, self.accumulates, self.doubt
        out = np.empty((len(counts), len(starts), recursions, inputs.point.shape[1]))
        for count, found in zip(counts, out, strict=True):
            inspected.expansions(layout, self.stages, count, *figures, work, found)
        return out.swapaxes(1, 2)
