"""Solves a large chain's balance equations by sweeps, until the residual is within a bound in every state.

A sweep carries mass only so far, so a few **roots** swallow what reaches them, and are then solved for by themselves.
Sweeps are quick where the chain soon comes to a root from anywhere, however wide or stiff it is.
"""

import numpy as np

from alphacut.models.chains.graph.orders import outward_order, positions_in
from alphacut.numerics.arrays import Floats, Ints
from alphacut_kernels.chains import balance

_LEAST_RESIDUAL = 1e-280


class TooSlow(ArithmeticError):
    """The sweeps did not meet their bound. Most of what was left to do was in this `state`."""

    def __init__(self, state: int) -> None:
        super().__init__(state)
        self.state = state


class SweepOrder:
    """A graph whose states are renumbered outwards from the `starts`, and whose parallel transitions are merged."""

    def __init__(self, size: int, source: Ints, target: Ints, starts: Ints) -> None:
        self.size = size
        self.order = outward_order(size, source, target, starts)
        self.position = positions_in(self.order)
        pairs, self.merged = np.unique(self.position[target] * size + self.position[source], return_inverse=True)
        self.target, self.source = np.divmod(pairs, size)
        opposite = self.source * size + self.target
        reverse = np.searchsorted(pairs, opposite)
        reverse[np.append(pairs, -1)[reverse] != opposite] = -1
        states = np.arange(size + 1)
        middle = np.searchsorted(pairs, states[:-1] * (size + 1))
        self.inflows = balance.Inflows(np.searchsorted(self.target, states), middle, self.source, reverse)

    def rates(self, rate: Floats) -> Floats:
        """Those of the merged transitions, from those of the given ones."""
        return np.bincount(self.merged, rate, len(self.source)).astype(float, copy=False)


class Sweeps:
    """x A = b away from the `roots`, where x is 0. All is in the numbering of `graph`, and each state has a `leak`."""

    def __init__(self, graph: SweepOrder, rate: Floats, leak: Floats, roots: list[int], most_sweeps: int) -> None:
        self.graph = graph
        self.rate = rate
        self.roots = roots
        self.most_sweeps = most_sweeps
        self.sweeps = 0  # so far
        self.outflow = np.bincount(graph.source, rate, graph.size) + leak
        swallowing = self.outflow.copy()
        swallowing[roots] = np.inf
        self._returned, self._sojourn = np.empty((2, graph.size))
        balance.incomplete_pivots(graph.inflows, rate, swallowing, self._returned, self._sojourn)

    def solve(self, b: Floats, allowed: Floats, share: float = 0.0) -> Floats:
        """An x whose residual is within allowed + share · |x|. Raises TooSlow."""
        allowed = np.maximum(allowed, _LEAST_RESIDUAL)
        allowed[self.roots] = np.inf
        x, change = np.empty((2, len(b)))
        factors = self.graph.inflows, self.rate, self._returned, self._sojourn
        count = balance.sweep(*factors, b, allowed, share, self.most_sweeps, x, change)
        self.sweeps += count + 1
        if count == self.most_sweeps:
            raise TooSlow(int(np.abs(np.nan_to_num(change)).argmax()))
        return x

    def leaving(self, root: int) -> Floats:
        """(state): the rates out of a root."""
        own = self.graph.source == root
        return np.bincount(self.graph.target[own], self.rate[own], self.graph.size).astype(float, copy=False)

    def arriving(self, x: Floats) -> Floats:
        """(root): the flow into each."""
        starts = self.graph.inflows.starts
        spans = [slice(starts[root], starts[root + 1]) for root in self.roots]
        return np.array([self.rate[span] @ x[self.graph.source[span]] for span in spans])
