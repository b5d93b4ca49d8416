"""The resolvent R = (I − hQ)⁻¹ of one large chain: b R is where the mass b is after a random time with the mean h.

It is applied by sparse elimination where that is cheap, and otherwise by sweeps. Either way, a slow rate keeps its
digits beside a fast one.
"""

import functools
from typing import NamedTuple

import numpy as np

from alphacut.models.chains.graph.chain import Chain
from alphacut.models.chains.graph.orders import dissected_order, positions_in
from alphacut.models.chains.steady.balance_sweeps import SweepOrder, Sweeps, TooSlow
from alphacut.numerics.arrays import Floats, Ints
from alphacut_kernels.chains import balance, cycles
from alphacut_kernels.chains.graph import TransitionGraph
from alphacut_kernels.runtime import lanes

_CHEAP_ELIMINATION = 400  # multiplications for each state and transition
_MOST_CHEAP_STATES = 20_000  # to look for a cheap order among more would take longer than the sweeps
_MOST_ELIMINATION = 1e10
_MOST_FILL = 50_000_000
_MOST_SWEEPS = 1_000
_MOST_ROOTS = 24
_PRODUCTS_A_SWEEP = 2.5


class _Elimination(NamedTuple):
    """The graph has a last state for the leaks, and its transitions are the merged ones and then the leaks, sorted."""

    position: Ints
    edge_order: Ints
    graph: TransitionGraph
    pattern: cycles.FillPattern
    work: float


class SparseLayout:
    """What all the resolvents of one chain share. A **sink** is a state that nothing leaves, or an accumulator."""

    def __init__(self, chain: Chain, starts: Ints) -> None:
        self.chain = chain
        self.entries = chain.size + len(chain.source)
        drains = chain.target < chain.real_states
        is_inner = np.bincount(chain.source[drains], minlength=chain.size) > 0
        number = np.cumsum(is_inner) - 1
        self.within = np.flatnonzero(is_inner[chain.target])
        self.leaking = np.flatnonzero(drains & ~is_inner[chain.target])
        self.sinking = np.flatnonzero(~is_inner[chain.target])
        source, target = number[chain.source[self.within]], number[chain.target[self.within]]
        self.graph = SweepOrder(int(is_inner.sum()), source, target, number[starts[is_inner[starts]]])
        self.inner = np.flatnonzero(is_inner)[self.graph.order]

    @functools.cached_property
    def cheap_elimination(self) -> _Elimination | None:
        if self.graph.size > _MOST_CHEAP_STATES:
            return None
        return self._elimination(_CHEAP_ELIMINATION * self.entries)

    @functools.cached_property
    def any_elimination(self) -> _Elimination | None:
        return self._elimination(_MOST_ELIMINATION)

    def _elimination(self, most_work: float) -> _Elimination | None:
        size = self.graph.size
        order = dissected_order(size, self.graph.source, self.graph.target, most_work)
        if order is None:
            return None
        position = positions_in(order)
        source = np.append(position[self.graph.source], position)
        target = np.append(position[self.graph.target], np.full(size, size))
        edge_order = np.argsort(source, kind="stable")
        source, target = source[edge_order], target[edge_order]
        none = np.empty(0, dtype=np.int64)
        graph = TransitionGraph(np.searchsorted(source, np.arange(size + 2)), source, target, none, np.empty(0), none)
        room = np.empty(min(_MOST_FILL, (size + 1) ** 2) + size + 1, dtype=np.int64)
        pattern, work = cycles.fill_pattern(graph, room, float(most_work))
        if work == np.inf:
            return None
        return _Elimination(position, edge_order, graph, pattern, work)


class _Eliminated:
    def __init__(self, elimination: _Elimination, rate: Floats, leak: Floats) -> None:
        self.elimination = elimination
        rates = np.append(rate, leak)[elimination.edge_order]
        rows = lanes.allocate(len(rates), lanes.NARROW)
        rows.view(np.float64)[:] = rates
        counts = len(elimination.pattern.column), len(leak) + 1, len(leak) + 1
        factors = cycles.Factors(*(lanes.allocate(count, lanes.NARROW) for count in counts))
        balance.factorize(elimination.graph, elimination.pattern, rows, factors)
        self._factors = factors.entries.view(np.float64), factors.sojourn.view(np.float64)
        self.work = elimination.work

    def solve(self, b: Floats, allowed: Floats) -> Floats:
        x = np.zeros(len(b) + 1)
        x[self.elimination.position] = b
        balance.substitute(self.elimination.pattern, *self._factors, x)
        self.work += len(self.elimination.pattern.column)
        return x[self.elimination.position]


class _Swept:
    """x = (the time until a root is reached) + Σ_k x[root k] · (the excursions for each unit of time in root k).

    The roots by themselves are a small leaky chain, whose inverse is found without subtraction.
    """

    def __init__(self, sweeps: Sweeps, leak: Floats, sizes: Floats, allowed: Floats) -> None:
        self.sweeps = sweeps
        count = len(sweeps.roots)
        self._excursions = np.empty((count, len(leak)))
        between = np.empty((count, count))
        for k, root in enumerate(sweeps.roots):
            leaving = sweeps.leaving(root)
            self._excursions[k] = sweeps.solve(leaving, allowed / sizes[root] / count)
            between[k] = leaving[sweeps.roots] + sweeps.arriving(self._excursions[k])
            self._excursions[k, root] = 1.0
        self._inverse = _leaky_inverse(between, self._excursions @ leak)

    @property
    def work(self) -> float:
        return _PRODUCTS_A_SWEEP * self.sweeps.sweeps * (self.sweeps.graph.size + len(self.sweeps.rate))

    def solve(self, b: Floats, allowed: Floats) -> Floats:
        x = self.sweeps.solve(b, allowed)
        in_roots = (b[self.sweeps.roots] + self.sweeps.arriving(x)) @ self._inverse
        return np.asarray(x + in_roots @ self._excursions)


def _leaky_inverse(rates: Floats, leak: Floats) -> Floats:
    """The mean time in each state from each, by halves. The diagonal of `rates` is ignored."""
    if len(leak) == 1:
        return 1 / leak[:, None]
    half = len(leak) // 2
    out, back = rates[:half, half:], rates[half:, :half]
    first = _leaky_inverse(rates[:half, :half], leak[:half] + out.sum(axis=1))
    visits = back @ first
    second = _leaky_inverse(rates[half:, half:] + visits @ out, leak[half:] + visits @ leak[:half])
    onward = first @ out @ second
    return np.block([[first + onward @ visits, onward], [second @ visits, second]])


class Resolvent:
    """For one vector of rates (transition). `work` counts the multiplications so far."""

    def __init__(self, layout: SparseLayout, rates: Floats) -> None:
        chain = layout.chain
        self.layout = layout
        self._rate = layout.graph.rates(rates[layout.within])
        self._leak = np.bincount(chain.source[layout.leaking], rates[layout.leaking], chain.size)[layout.inner]
        self._sinking = chain.source[layout.sinking], chain.target[layout.sinking], rates[layout.sinking]
        self._elimination = layout.cheap_elimination
        self._slow_states: list[int] = []
        self._solver: _Eliminated | _Swept | None = None
        self._earlier_work = 0.0

    @property
    def work(self) -> float:
        if self._solver is None:
            return self._earlier_work
        return self._earlier_work + self._solver.work

    @property
    def is_exact(self) -> bool:
        return self._elimination is not None

    def prepare(self, h: float, sizes: Floats, accuracy: float) -> None:
        """For vectors within ± `sizes` (state), and residuals down to `accuracy` of those. Raises TooSlow."""
        self._earlier_work, self._solver = self.work, None
        self._h, self._sizes = h, sizes[self.layout.inner]
        leak = np.asarray(self._leak + 1 / h, dtype=float)
        if self._elimination:
            self._solver = _Eliminated(self._elimination, self._rate, leak)
            return
        roots = sorted({int(self._sizes.argmax()), *self._slow_states})
        sweeps = Sweeps(self.layout.graph, self._rate, leak, roots, _MOST_SWEEPS)
        self._solver = _Swept(sweeps, leak, self._sizes, accuracy / h * self._sizes)

    def apply(self, b: Floats, accuracy: float) -> Floats:
        """An x with x (I − hQ) = b, but for a residual within `accuracy` of the sizes. Raises TooSlow."""
        assert self._solver
        inner = self.layout.inner
        x = b.copy()
        x[inner] = self._solver.solve(b[inner] / self._h, accuracy / self._h * self._sizes)
        source, target, rate = self._sinking
        if len(rate):
            # What an accumulator counts may itself be a sink, so the sinks are filled first.
            real = target < self.layout.chain.real_states
            for own in (real, ~real):
                x += self._h * np.bincount(target[own], x[source[own]] * rate[own], len(x))
        return x

    def mend(self, failure: TooSlow) -> bool:
        """Turn to elimination, or make a root of the state that held the sweeps up. Returns whether either was left."""
        self._earlier_work += _MOST_SWEEPS * self.layout.entries
        self._elimination = self.layout.any_elimination
        if self._elimination:
            return True
        if len(self._slow_states) == _MOST_ROOTS:
            return False
        self._slow_states.append(failure.state)
        return True
