"""Rewards on a chain. Most of its measures are the expected value of one, or a ratio of two."""

import functools
from dataclasses import dataclass, field

import numpy as np

from alphacut.models.markov.chain import Chain, sum_by
from alphacut.numerics.arrays import Floats, Ints
from alphacut_kernels.chains.graph import Earnings


def _nothing() -> Ints:
    return np.empty(0, dtype=np.int64)


@dataclass(frozen=True)
class Reward:
    """Earns 1 for each unit of time in one of the `states`, and 1 for each passage along one of the `transitions`."""

    chain: Chain
    states: Ints = field(default_factory=_nothing)
    transitions: Ints = field(default_factory=_nothing)

    @functools.cached_property
    def sources(self) -> Ints:
        """The states from which a rewarded transition starts."""
        return np.unique(self.chain.source[self.transitions])

    def earnings(self) -> Earnings:
        """In the chain's own order."""
        states, passages = np.zeros((self.chain.size, 1)), np.zeros((len(self.chain.source), 1))
        states[self.states] = passages[self.transitions] = 1.0
        return Earnings(states, passages)

    def passage_rates(self, x: Floats) -> Floats:
        """(batch, source): the total rate of the rewarded transitions out of each of the `sources`."""
        source = np.searchsorted(self.sources, self.chain.source[self.transitions])
        return sum_by(source, self.chain.rates(x, self.transitions), len(self.sources))

    def flows(self, x: Floats, weight: Floats) -> Floats:
        """(batch, state): Σ weight_i · q_ij into each state j along the rewarded transitions."""
        chain, rewarded = self.chain, self.transitions
        flow = weight[:, chain.source[rewarded]] * chain.rates(x, rewarded)
        return sum_by(chain.target[rewarded], flow, chain.size)

    def rate(self, x: Floats, distribution: Floats) -> Floats:
        """(batch): the reward earned in a unit of time under a distribution (batch, state)."""
        rate: Floats = distribution[:, self.states].sum(axis=1)
        if len(self.transitions):
            rate += (distribution[:, self.sources] * self.passage_rates(x)).sum(axis=1)
        return rate
