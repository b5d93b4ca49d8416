"""Rewards on a chain. Most of its measures are the expected value of one, or a ratio of two.

A `ChainReward` has fixed amounts. The `Prices` of a named reward are inputs, and so may be fuzzy.
"""

import functools
from dataclasses import dataclass, field

import numpy as np

from alphacut.models.chains.graph.chain import ONE_SLOT, Chain, sum_by
from alphacut.numerics.arrays import Bools, Floats, Ints
from alphacut_kernels.chains.graph import Earnings

# What an entry is earned for: a unit of time in a state; the same, but counted only in totals; or one passage.
STATE, ACCRUED, TRANSITION = range(3)


def _nothing() -> Ints:
    return np.empty(0, dtype=np.int64)


@dataclass(frozen=True)
class ChainReward:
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


@dataclass(frozen=True)
class Prices:
    """Entry k is worth factor[k] · x[slot[k]], which may be negative. Entries for one place add up."""

    kind: Ints
    place: Ints  # a state, or a transition
    slot: Ints
    factor: Floats

    def take(self, entries: Bools) -> "Prices":
        return Prices(self.kind[entries], self.place[entries], self.slot[entries], self.factor[entries])

    @functools.cached_property
    def of_states(self) -> "Prices":
        return self.take(self.kind == STATE)

    @functools.cached_property
    def slots(self) -> list[int]:
        """Those of the values that are not plain numbers."""
        return [slot for slot in np.unique(self.slot).tolist() if slot != ONE_SLOT]

    def earnings(self, chain: Chain, x: Floats) -> Earnings:
        """In the chain's own order, from inputs (slot, batch). If all are plain numbers, one column serves."""
        worth = self.factor[None] * x[self.slot].T if self.slots else self.factor[None]
        passes = self.kind == TRANSITION
        states = sum_by(self.place[~passes], worth[:, ~passes], chain.size)
        passages = sum_by(self.place[passes], worth[:, passes], len(chain.source))
        return Earnings(np.ascontiguousarray(states.T), np.ascontiguousarray(passages.T))

    def for_a_unit_of(self, slot: int) -> "Prices":
        """The derivative by one input."""
        own = self.take(self.slot == slot)
        return Prices(own.kind, own.place, np.full(len(own.slot), ONE_SLOT), own.factor)
