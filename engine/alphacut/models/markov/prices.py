"""A named reward of a chain, whose values are inputs and so may be fuzzy."""

import functools
from dataclasses import dataclass

import numpy as np

from alphacut.models.markov.chain import ONE_SLOT, Chain, sum_by
from alphacut.numerics.arrays import Bools, Floats, Ints
from alphacut_kernels.chains.graph import Earnings

# What an entry is earned for: a unit of time in a state; the same, but counted only in totals; or one passage.
STATE, ACCRUED, TRANSITION = range(3)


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
