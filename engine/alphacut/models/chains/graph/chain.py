"""The graph of a Markov chain, and the variants of it that the measures need."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from alphacut.models.chains.graph.exploration import reachable_from
from alphacut.numerics.arrays import Bools, Floats, Ints
from alphacut_kernels.chains.chain import ChainTable

ONE_SLOT = 0  # every chain's first input is the constant 1


@dataclass(frozen=True)
class Chain:
    """Transition e leads from source[e] to target[e] at the rate factor[e] · x[slot[e]].

    The last `accumulators` states integrate their inflow without draining its sources.
    """

    size: int
    source: Ints
    target: Ints
    slot: Ints
    factor: Floats
    initial_state: Ints
    initial_slot: Ints
    accumulators: int = 0

    @property
    def real_states(self) -> int:
        return self.size - self.accumulators

    def rates(self, x: Floats, edges: Ints | Bools | slice = slice(None)) -> Floats:
        """(batch, transition)."""
        return np.ascontiguousarray(x.T)[:, self.slot[edges]] * self.factor[edges]

    def initial(self, x: Floats) -> Floats:
        """(batch, state)."""
        return sum_by(self.initial_state, x[self.initial_slot].T, self.size)

    def greatest_outflow(self, x: Floats) -> float:
        """For one vector of inputs (slot)."""
        drains = self.target < self.real_states
        rates = x[self.slot] * self.factor
        return float(np.bincount(self.source[drains], rates[drains], 1).max())

    def reachable(self, x: Floats | None = None) -> Bools:
        """(state): those that the start can lead to. With inputs (slot), transitions whose rate is 0 do not count."""
        source, target = self.source, self.target
        if x is not None:
            possible = x[self.slot] * self.factor > 0
            source, target = source[possible], target[possible]
        return reachable_from(self.size, source, target, self.initial_state)

    def leaving(self, inside: Bools) -> Ints:
        """The transitions that lead out of a set of states."""
        return np.flatnonzero(inside[self.source] & ~inside[self.target])

    def until_leaving(self, inside: Bools) -> "Chain":
        """The states `inside`, and a last, absorbing state that stands for all the others."""
        count = int(inside.sum())
        number = np.where(inside, np.cumsum(inside) - 1, count)
        kept = inside[self.source]
        return Chain(
            size=count + 1,
            source=number[self.source[kept]],
            target=number[self.target[kept]],
            slot=self.slot[kept],
            factor=self.factor[kept],
            initial_state=number[self.initial_state],
            initial_slot=self.initial_slot,
        )

    def with_accumulator(self, counted: Ints, one_slot: int) -> "Chain":
        """One more state, which holds the mean time spent so far in the `counted` ones. x[one_slot] must be 1."""
        return dataclasses.replace(
            self,
            size=self.size + 1,
            source=np.append(self.source, counted),
            target=np.append(self.target, np.full(len(counted), self.size)),
            slot=np.append(self.slot, np.full(len(counted), one_slot)),
            factor=np.append(self.factor, np.ones(len(counted))),
            accumulators=1,
        )

    def started_from(self, slots: int) -> "Chain":
        """The chain whose initial distribution, but for the last state, follows its `slots` usual inputs."""
        states = np.arange(self.size - 1)
        return dataclasses.replace(self, initial_state=states, initial_slot=slots + states)

    def table(self, groups: Sequence[Ints] | Ints) -> ChainTable:
        """For the kernels, whose outputs are sums over groups of states. An array stands for one group a state."""
        if isinstance(groups, np.ndarray):
            group_starts = np.arange(len(groups) + 1)
            group_states = groups
        else:
            group_starts = np.cumsum([0, *map(len, groups)])
            group_states = np.concatenate(groups)
        order = np.argsort(self.target, kind="stable")
        return ChainTable(
            starts=np.searchsorted(self.target[order], np.arange(self.size + 1)),
            source=self.source[order],
            slot=self.slot[order],
            factor=self.factor[order],
            real=self.real_states,
            initial_state=self.initial_state,
            initial_slot=self.initial_slot,
            group_starts=group_starts,
            group_states=group_states,
        )


def sum_by(index: Ints, values: Floats, size: int) -> Floats:
    """out[:, i] = the sum of values[:, k] over all k with index[k] = i."""
    batch = len(values)
    cells = np.arange(batch)[:, None] * size + index
    sums = np.bincount(cells.ravel(), values.ravel(), batch * size)
    return sums.reshape(batch, size).astype(float, copy=False)


def chain_of(size: int, edges: list[Ints]) -> Chain:
    """From arrays (4, transition) of source, target, slot and factor. It starts in state 0."""
    source, target, slot, factor = np.concatenate([np.empty((4, 0), dtype=np.int64), *edges], axis=1)
    return Chain(size, source, target, slot, factor.astype(float), np.array([0]), np.array([ONE_SLOT]))
