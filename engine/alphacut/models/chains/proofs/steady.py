"""Gradients and proven slopes of a long-run ratio of two rewards."""

import dataclasses

import numpy as np

from alphacut.models.chains.graph.chain import ONE_SLOT, Chain
from alphacut.models.chains.graph.orders import dissected_order
from alphacut.models.chains.proofs.graphs import MOST_ROWS, SortedChain, rows
from alphacut.models.chains.proofs.timed import at_point
from alphacut.models.chains.steady.long_run import LongRun
from alphacut.models.core import timings
from alphacut.models.core.input_expansions import ExpandedInputs
from alphacut.models.core.regions import Purpose
from alphacut.numerics.arrays import Bools, Floats, Ints
from alphacut.numerics.expansions import Expansion, outward, over_positive, total
from alphacut.numerics.intervals import Interval
from alphacut_kernels.certificates import steady
from alphacut_kernels.chains import cycles
from alphacut_kernels.chains.graph import Earnings

MOST_STATES = 20_000
_MOST_WORK = 2e8  # multiplications in one elimination
_CHEAP_WORK = 1e5  # no better order is looked for
_SOLVES_A_BOUND = 3


def restarted(chain: Chain, ends: Ints) -> Chain:
    """One more state, to which the `ends` lead at the rate 1, and which leads to each initial state at the rate of its
    probability. For each unit of time in it, the chain spends elsewhere the mean time that it would from its start."""
    start = chain.size
    return dataclasses.replace(
        chain,
        size=chain.size + 1,
        source=np.concatenate([chain.source, ends, np.full(len(chain.initial_state), start)]),
        target=np.concatenate([chain.target, np.full(len(ends), start), chain.initial_state]),
        slot=np.concatenate([chain.slot, np.full(len(ends), ONE_SLOT), chain.initial_slot]),
        factor=np.concatenate([chain.factor, np.ones(len(ends) + len(chain.initial_state))]),
    )


class SteadyRatio:
    """f = π·n / π·d on a chain that can reach one state, the root, from everywhere.

    `work` is infinite where there is no such state, or the chain is too large to eliminate.
    """

    def __init__(self, chain: Chain, extremes: Floats, root: int | None = None) -> None:
        self.work = np.inf
        long_run = LongRun(chain) if chain.size <= MOST_STATES else None
        if long_run is None or not long_run.eliminates_at_once:
            return
        if root is None:
            # From the likeliest state the cycles are shortest, and so the bounds tightest.
            limit, _ = long_run.solve(extremes.mean(axis=1, keepdims=True))
            root = int(np.nan_to_num(limit[0]).argmax())
        reachable = chain.reachable(extremes[:, 1])
        self.sorted = SortedChain(chain, _positions(reachable, np.argsort(-long_run.position), root))
        self.pattern, self.work = _pattern(self.sorted, _MOST_WORK)
        if self.work > _CHEAP_WORK:
            self._try_dissection(chain, reachable, root)

    def _try_dissection(self, chain: Chain, reachable: Bools, root: int) -> None:
        most_work = min(self.work, _MOST_WORK)
        apart = (chain.source != root) & (chain.target != root)
        order = dissected_order(chain.size, chain.source[apart], chain.target[apart], most_work)
        if order is None:
            return
        dissected = SortedChain(chain, _positions(reachable, order, root))
        pattern, work = _pattern(dissected, most_work)
        if work < self.work:
            self.sorted, self.pattern, self.work = dissected, pattern, work

    def seconds(self, purpose: Purpose, directions: int) -> float:
        if self.work == np.inf:
            return np.inf
        bounds = {Purpose.GRADIENT: 0, Purpose.RANGE: 5, Purpose.PROOF: 5 + 2 * directions}[purpose]
        one_solve = (2 * self.work + 8 * self.sorted.entries) * timings.LANE_ENTRY
        return float((2 + _SOLVES_A_BOUND * bounds) * one_solve + timings.LONG_RUN_PROBLEM)

    def _factors(self) -> cycles.Factors:
        return cycles.Factors(rows(len(self.pattern.column)), rows(self.sorted.size), rows(self.sorted.size))

    def _state_rows(self) -> np.ndarray:
        return rows(steady.STATE_ROWS, self.sorted.size)

    def _edge_rows(self) -> np.ndarray:
        return rows(steady.EDGE_ROWS, self.sorted.edges)

    def _gradients(self, inputs: ExpandedInputs, numerator: Earnings, divisor: Earnings) -> Expansion:
        values, by_slot = np.empty((1, inputs.point.shape[1])), np.zeros(inputs.point.shape)
        work = self._factors(), self._state_rows(), self._edge_rows(), rows(3)
        steady.ratio_gradients(
            self.sorted.graph, self.pattern, inputs.point, numerator, divisor, *work, values, by_slot
        )
        return at_point(values[0], inputs.by_direction(by_slot))

    def _totals(self, inputs: ExpandedInputs, numerator: Earnings, divisor: Earnings, sense: int) -> Floats:
        chain, terms = self.sorted, self.sorted.terms(inputs)
        out = np.empty((steady.SLOPES + 2 * inputs.directions, inputs.point.shape[1]))
        work = self._factors(), self._state_rows(), self._edge_rows(), rows(2, len(terms.edge)), rows(3)
        steady.ratio_expansions(
            chain.graph, self.pattern, terms, chain.box(inputs), numerator, divisor, sense, *work, out
        )
        return out

    def expand(
        self, purpose: Purpose, inputs: ExpandedInputs, numerator: Earnings, divisor: Earnings, *, needs_divisor: bool
    ) -> Expansion:
        """The divisor's entries must be 0 or 1. Nothing is claimed of a point at which it is never earned, and with
        `needs_divisor` nothing of a box that may have such a point."""
        if purpose is Purpose.GRADIENT:
            return self._gradients(inputs, numerator, divisor)
        totals = self._totals(inputs, numerator, divisor, 0)
        divisors = _divisors(totals)
        error = totals[steady.ERROR]
        slopes = totals[steady.SLOPES :: 2], totals[steady.SLOPES + 1 :: 2]
        ratio = Expansion(
            value=totals[steady.VALUE],
            error=over_positive((error, error), divisors)[1],
            slopes=over_positive(slopes, divisors),
            range=_range(totals),
        )
        if needs_divisor:
            return ratio.only_where(divisors[0] > 0)
        return ratio

    def extreme(
        self, inputs: ExpandedInputs, numerator: Earnings, divisor: Earnings, sense: int
    ) -> tuple[Floats, Bools]:
        """The least (sense −1) or greatest ratio if each rate may take any value in its range at any time, and whether
        the divisor is earned whatever they take."""
        totals = self._totals(inputs, numerator, divisor, sense)
        least, greatest = _range(totals)
        return greatest if sense > 0 else least, _divisors(totals)[0] > 0


def _pattern(chain: SortedChain, most_work: float) -> tuple[cycles.FillPattern, float]:
    room = np.empty(min(MOST_ROWS // 2, chain.size**2) + chain.size, dtype=np.int64)
    return cycles.fill_pattern(chain.graph, room, most_work)


def _positions(reachable: Bools, order: Ints, root: int) -> Ints:
    """The reachable states in this order of elimination, and then the root."""
    states = np.append(order[reachable[order] & (order != root)], root)
    position = np.full(len(order), -1)
    position[states] = np.arange(len(states))
    return position


def _divisors(totals: Floats) -> Interval:
    return totals[steady.LEAST_DIVISOR], totals[steady.GREATEST_DIVISOR]


def _range(totals: Floats) -> Interval:
    value = totals[steady.VALUE]
    nudge = steady.NUDGE * np.abs(value)
    excess = totals[steady.LEAST_EXCESS], totals[steady.GREATEST_EXCESS]
    return total(outward((value - nudge, value + nudge)), over_positive(excess, _divisors(totals)))
