"""The graph of a Markov chain, and the variants of it that the measures need."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from alphacut.numerics.arrays import Bools, Floats, Ints
from alphacut_kernels.chain import ChainTable

ONE_SLOT = 0  # every chain's first input is the constant 1


@dataclass(frozen=True)
class Chain:
    """Transition e leads from source[e] to target[e] at the rate factor[e] · x[slot[e]]."""

    size: int
    source: Ints
    target: Ints
    slot: Ints
    factor: Floats
    initial_state: Ints
    initial_slot: Ints
    tallies: int = 0

    def rates(self, x: Floats, edges: Bools | slice = slice(None)) -> Floats:
        """(batch, transition)."""
        return np.ascontiguousarray(x.T)[:, self.slot[edges]] * self.factor[edges]

    def initial(self, x: Floats) -> Floats:
        """(batch, state)."""
        return sum_by(self.initial_state, x[self.initial_slot].T, self.size)

    def greatest_outflow(self, x: Floats) -> float:
        """For one vector of inputs (slot)."""
        real = self.target < self.size - self.tallies
        return float(np.bincount(self.source[real], (x[self.slot] * self.factor)[real], 1).max())

    def until_leaving(self, inside: Bools) -> "Chain":
        """The states `inside`, and a last, absorbing state that stands for all the others."""
        count = int(inside.sum())
        number = np.where(inside, np.cumsum(inside) - 1, count)
        kept = inside[self.source]
        edges = number[self.source[kept]], number[self.target[kept]], self.slot[kept], self.factor[kept]
        return Chain(count + 1, *edges, number[self.initial_state], self.initial_slot)

    def with_tally(self, counted: Bools) -> "Chain":
        """One more state, which holds the mean time spent so far in the `counted` ones."""
        states = np.flatnonzero(counted)
        return dataclasses.replace(
            self,
            size=self.size + 1,
            source=np.append(self.source, states),
            target=np.append(self.target, np.full(len(states), self.size)),
            slot=np.append(self.slot, np.full(len(states), ONE_SLOT)),
            factor=np.append(self.factor, np.ones(len(states))),
            tallies=1,
        )

    def started_from(self, slots: int) -> "Chain":
        """The chain whose initial distribution, but for the last state, follows its `slots` usual inputs."""
        states = np.arange(self.size - 1)
        return dataclasses.replace(self, initial_state=states, initial_slot=slots + states)

    def table(self, groups: Sequence[Ints] | Ints) -> ChainTable:
        """For the kernels. An array of states stands for one group a state."""
        if isinstance(groups, np.ndarray):
            starts, states = np.arange(len(groups) + 1), groups
        else:
            starts, states = np.cumsum([0, *map(len, groups)]), np.concatenate(groups)
        order = np.argsort(self.target, kind="stable")
        inflows = np.searchsorted(self.target[order], np.arange(self.size + 1))
        edges = self.source[order], self.slot[order], self.factor[order]
        return ChainTable(
            inflows, *edges, self.size - self.tallies, self.initial_state, self.initial_slot, starts, states
        )


def sum_by(index: Ints, values: Floats, size: int) -> Floats:
    """out[:, i] = the sum of values[:, k] over all k with index[k] = i."""
    cells = (np.arange(len(values))[:, None] * size + index).ravel()
    return np.bincount(cells, values.ravel(), len(values) * size).reshape(len(values), size).astype(float, copy=False)
