"""A chain, its rewards and a box of its inputs in the form that the kernels for proofs take."""

import functools

import numpy as np

from alphacut.models.chains.graph.chain import Chain
from alphacut.models.chains.graph.rewards import ChainReward
from alphacut.models.core.input_expansions import ExpandedInputs
from alphacut.numerics.arrays import Floats, Ints
from alphacut.numerics.expansions import EPSILON
from alphacut_kernels.chains.graph import DirectionTerms, Earnings, InputBox, TransitionGraph
from alphacut_kernels.runtime import lanes

MOST_ROWS = 2_000_000  # of working memory, each 128 bytes


def rows(*shape: int) -> lanes.Rows:
    """Working memory for a kernel: an array of this shape whose items are vectors with a lane for each problem."""
    return lanes.allocate(int(np.prod(shape)), lanes.WIDE).reshape(shape)


def concatenated_ranges(starts: Ints, stops: Ints) -> Ints:
    lengths = stops - starts
    return np.asarray(np.repeat(stops - np.cumsum(lengths), lengths) + np.arange(lengths.sum()))


class SortedChain:
    """The transitions sorted by source, and the states renumbered to `position`, or left out where that is −1."""

    def __init__(self, chain: Chain, position: Ints | None = None) -> None:
        self.chain = chain
        self.position = np.arange(chain.size) if position is None else position
        self.size = int(self.position.max()) + 1
        kept = np.flatnonzero((self.position[chain.source] >= 0) & (self.position[chain.target] >= 0))
        self.order = kept[np.argsort(self.position[chain.source[kept]], kind="stable")]
        source = self.position[chain.source[self.order]]
        self.graph = TransitionGraph(
            starts=np.searchsorted(source, np.arange(self.size + 1)),
            source=source,
            target=self.position[chain.target[self.order]],
            slot=chain.slot[self.order],
            factor=chain.factor[self.order],
            initial_state=self.position[chain.initial_state],
        )
        self.edges = len(source)
        self.entries = self.size + self.edges
        self._rate_slots = np.unique(self.graph.slot)
        self._rounding = 2 * EPSILON * (8 + int(np.diff(self.graph.starts).max()))

    @functools.cached_property
    def _edges_by_slot(self) -> Ints:
        return np.argsort(self.graph.slot, kind="stable")

    def terms(self, inputs: ExpandedInputs) -> DirectionTerms:
        """For each direction, the transitions whose rates depend on it."""
        wanted = np.flatnonzero(inputs.direction >= 0)
        dependences = wanted[np.argsort(inputs.direction[wanted], kind="stable")]
        slots = self.graph.slot[self._edges_by_slot]
        starts = np.searchsorted(slots, inputs.slot[dependences])
        stops = np.searchsorted(slots, inputs.slot[dependences], side="right")
        dependence = np.repeat(dependences, stops - starts)
        return DirectionTerms(
            starts=np.searchsorted(inputs.direction[dependence], np.arange(inputs.directions + 1)),
            edge=self._edges_by_slot[concatenated_ranges(starts, stops)],
            dependence=dependence,
        )

    def box(self, inputs: ExpandedInputs) -> InputBox:
        """The inputs for a kernel, with the relative rounding error of the rates and of their sums as its `noise`."""
        noise = np.full((1, inputs.point.shape[1]), self._rounding)
        inexact = self._rate_slots[inputs.error[self._rate_slots].any(axis=1)]
        if len(inexact):
            error = inputs.error[inexact]
            noise += 2 * np.where(error == 0, 0.0, error / inputs.high[inexact]).max(axis=0)
        return InputBox(inputs.point, inputs.low, inputs.high, inputs.slope_low, inputs.slope_high, noise)

    def earnings(self, states: Floats | None = None, passages: Floats | None = None) -> Earnings:
        """From rewards (state, problem) and (transition, problem) in the chain's own order."""
        by_state, by_edge = np.zeros((self.size, 1)), np.zeros((self.edges, 1))
        if states is not None:
            kept = self.position >= 0
            by_state = np.empty((self.size, states.shape[1]))
            by_state[self.position[kept]] = states[kept]
        if passages is not None:
            by_edge = np.ascontiguousarray(passages[self.order])
        return Earnings(by_state, by_edge)

    def earnings_of(self, reward: ChainReward) -> Earnings:
        return self.earnings(*reward.earnings())


def take_problems(earnings: Earnings, problems: Ints) -> Earnings:
    """An array with one column serves every problem, and stays as it is."""
    return Earnings(*(array if array.shape[1] == 1 else array.take(problems, axis=1) for array in earnings))
