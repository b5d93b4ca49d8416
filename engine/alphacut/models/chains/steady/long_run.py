"""Where a chain ends up, and how long it stays in each state on the way."""

import numpy as np

from alphacut.models.chains.graph.chain import Chain
from alphacut.models.chains.steady.iterative import NotConverged, iterate_long_run
from alphacut.models.core import timings
from alphacut.models.core.basis import Basis, RestsOn
from alphacut.numerics.arrays import Floats, Ints
from alphacut_kernels.chains.elimination import long_run

_SMALL_CHAIN = 48
_CHEAP_ELIMINATION = 1e9  # multiplications
_MOST_ELIMINATION = 3e11
_MOST_BAND_ENTRIES = 90_000_000
_MOST_ITERATION = 2e10  # transitions visited


def _reach(position: Ints, source: Ints, target: Ints) -> int:
    return int(np.abs(position[source] - position[target]).max(initial=1))


def _narrow_order(size: int, source: Ints, target: Ints) -> Ints:
    """Each state's position in an order that keeps transitions short."""
    position = np.arange(size)
    if size <= _SMALL_CHAIN:
        return position
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import reverse_cuthill_mckee

    graph = csr_array((np.ones(len(source)), (source, target)), shape=(size, size))
    reordered = np.argsort(reverse_cuthill_mckee(graph)[::-1])
    return min(position, reordered, key=lambda order: _reach(order, source, target))


class LongRun:
    """With `leaky`, the chain's last state is an absorbing exit, and is left out of all the arrays."""

    def __init__(self, chain: Chain, *, leaky: bool = False) -> None:
        self.chain = chain
        self.size = chain.size
        if leaky:
            self.size -= 1
        inner = chain.target < self.size
        self.position = _narrow_order(self.size, chain.source[inner], chain.target[inner])
        self.reach = _reach(self.position, chain.source[inner], chain.target[inner])
        self.source = self.position[chain.source]
        self.target = np.append(self.position, -1)[chain.target]
        self.work = float(self.size * self.reach**2)
        if self.reach > self.size / 2:  # nearly dense, so the band shrinks as states go
            self.work = self.size * self.reach**2 / 3
        self.can_eliminate = self.work <= _MOST_ELIMINATION and self.size * (2 * self.reach + 1) <= _MOST_BAND_ENTRIES
        self.eliminates_at_once = self.can_eliminate and self.work <= _CHEAP_ELIMINATION

    @property
    def basis(self) -> Basis:
        if self.eliminates_at_once:
            return Basis.of("GTH")
        if self.can_eliminate:
            return Basis.of("Gauss-Seidel, or GTH where that is slow", RestsOn.ITERATION)
        return Basis.of("Gauss-Seidel", RestsOn.ITERATION)

    @property
    def seconds(self) -> float:
        """Roughly, for one trajectory."""
        entries = self.size + len(self.source)
        if self.can_eliminate:
            return timings.LONG_RUN_ENTRY * entries + timings.ELIMINATION_UPDATE * self.work
        return timings.LONG_RUN_ENTRY * entries + timings.ITERATED_ENTRY * entries

    def _eliminate(self, rates: Floats, initial: Floats) -> tuple[Floats, Floats]:
        start, limit, sojourn = np.empty((3, *initial.shape))
        start[:, self.position] = initial
        long_run(self.source, self.target, self.reach, np.ascontiguousarray(rates), start, limit, sojourn)
        return limit[:, self.position], sojourn[:, self.position]

    def solve(self, x: Floats, initial: Floats | None = None) -> tuple[Floats, Floats]:
        """The limiting distribution and the mean sojourn in each transient state, both (batch, state)."""
        rates = self.chain.rates(x)
        if initial is None:
            initial = self.chain.initial(x)[:, : self.size]
        if self.eliminates_at_once:
            return self._eliminate(rates, initial)
        limit, sojourn = np.empty((2, *initial.shape))
        budget = self.work / 40 if self.can_eliminate else _MOST_ITERATION
        for row in range(len(initial)):
            try:
                limit[row], sojourn[row] = iterate_long_run(
                    self.chain.source, self.chain.target, rates[row], initial[row], budget
                )
            except NotConverged:
                if not self.can_eliminate:
                    raise
                limits, sojourns = self._eliminate(rates[row, None], initial[row, None])
                limit[row] = limits[0]
                sojourn[row] = sojourns[0]
        return limit, sojourn
