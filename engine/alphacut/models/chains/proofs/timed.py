"""Gradients and proven slopes of an expected reward at a time, or of its mean up to that time."""

import functools
import math

import numpy as np

from alphacut.models.chains.graph.chain import Chain
from alphacut.models.chains.proofs.graphs import MOST_ROWS, SortedChain, rows, take_problems
from alphacut.models.chains.proofs.initial_states import InitialChances
from alphacut.models.core import timings
from alphacut.models.core.input_expansions import ExpandedInputs
from alphacut.models.core.regions import Purpose
from alphacut.numerics.arrays import Floats, Ints
from alphacut.numerics.expansions import EPSILON, ROUNDING, Expansion
from alphacut_kernels.certificates import adjoint, transient
from alphacut_kernels.chains.graph import Earnings, InputBox
from alphacut_kernels.chains.poisson import Weights, poisson_weights

TAILS = (1e-22, 1e-50, 1e-290)  # the Poisson mass that is left out, tried in turn
TAIL_SHARE = 1e-13  # of a value: the most that the tail should be
MOST_STEPS = 5_000_000
_CACHED_ROWS = 4_096  # so many stay in the second-level cache


def uniform_rate(chain: SortedChain, high: Floats, noise: Floats, last_time: float) -> float:
    """A Λ above every outflow that the finite inputs (slot, problem) allow, however they were rounded."""
    outflow = chain.chain.greatest_outflow(high.max(axis=1))
    return max(outflow * (1 + 4 * min(1.0, float(np.nanmax(noise, initial=0.0)))), 1e-3 / max(last_time, 1e-200))


def weight_doubt(weights: Weights, tail: float) -> float:
    """The relative error of the weights."""
    return 8 * EPSILON * (2 + int((weights.last - weights.first).max())) + 2 * tail


def greatest_reward(earnings: Earnings, rate: float) -> Floats:
    """(problem), or (1): at least the size of the reward that any state can earn in a unit of time."""
    passages = np.abs(earnings.passages).max(axis=0, initial=0.0)
    return np.asarray(np.abs(earnings.states).max(axis=0) + rate * passages)


def tail_for(values: Floats, reward: float) -> float:
    """A tail that is small beside all the values above 0, for a reward of this size."""
    least = float(values[values > 0].min(initial=np.inf))
    return float(np.clip(1e-2 * TAIL_SHARE * least / max(reward, TAILS[-1]), TAILS[-1], 1e-16))


class TimedExpectation:
    """f = Σ_j w_j · p₀ Pʲ r on one chain, at the run's `times`. Each problem has the number of its own time."""

    def __init__(self, chain: Chain, times: Floats, greatest_inputs: Floats, *, averaged: bool = False) -> None:
        self.chain = chain
        self.times = times
        self.averaged = averaged
        self.outflow = chain.greatest_outflow(greatest_inputs)

    @functools.cached_property
    def sorted(self) -> SortedChain:
        return SortedChain(self.chain)

    def seconds(self, purpose: Purpose, directions: int) -> Floats:
        """(time), for one problem."""
        jumps = self.outflow * self.times
        steps = jumps + 10 * np.sqrt(jumps) + 16
        passes = {Purpose.GRADIENT: 4, Purpose.RANGE: 4, Purpose.PROOF: 4 + 2 * directions}[purpose]
        entries = self.chain.size + len(self.chain.source)
        fits = (steps <= MOST_STEPS) & (entries * (4 + passes) <= MOST_ROWS)
        return np.where(fits, passes * steps * entries * timings.LANE_ENTRY + timings.TIMED_PROBLEM, np.inf)

    def _weights(self, rate: float, time: Ints, tail: float) -> tuple[Weights, Ints]:
        used, row = np.unique(time, return_inverse=True)
        return poisson_weights(rate * self.times[used], tail, self.averaged, 2**62), row

    def derivatives(
        self, x: Floats, initial: Floats, earnings: Earnings, time: Ints, tail: float
    ) -> tuple[Floats, Floats, Floats]:
        """The values from each initial state (state, problem), a bound on what the tail leaves out of them (problem),
        and the derivatives of their mean under `initial` (state, problem) by the rates (slot, problem)."""
        chain, order = self.sorted, np.argsort(time, kind="stable")
        rate = uniform_rate(chain, np.nan_to_num(x, posinf=0.0), np.array([ROUNDING]), float(self.times[-1]))
        weights, row = self._weights(rate, time, tail)
        steps = int(weights.last.max()) + 1
        length = min(steps, max(math.isqrt(steps), _CACHED_ROWS // chain.size))
        values, by_slot = np.empty((len(initial), len(time))), np.zeros(x.shape)
        adjoint.gradients(
            chain.graph,
            x.take(order, axis=1),
            initial.take(order, axis=1),
            take_problems(earnings, order),
            rate,
            weights,
            row[order],
            rows(adjoint.STATE_ROWS, chain.size),
            rows(adjoint.EDGE_ROWS, chain.edges),
            rows(steps // length + 1, chain.size),
            rows(length, chain.size),
            values,
            by_slot,
        )
        back = np.argsort(order)
        return values[:, back], self._left_out(earnings, rate, time, tail), by_slot[:, back]

    def _left_out(self, earnings: Earnings, rate: float, time: Ints, tail: float) -> Floats:
        return np.where(self.times[time] > 0, 2 * tail * greatest_reward(earnings, rate), 0.0)

    def by_state(self, inputs: ExpandedInputs, earnings: Earnings, time: Ints, tail: float) -> Expansion:
        """The proven expansion from each initial state: arrays (state, problem), slopes (direction, state, problem)."""
        chain, order = self.sorted, np.argsort(time, kind="stable")
        box, terms = chain.box(inputs), chain.terms(inputs)
        usable = np.isfinite(inputs.high).all(axis=0) & (box.noise[0] < 1e-3)
        rate = uniform_rate(chain, np.where(usable, inputs.high, 0.0), box.noise[:, usable], float(self.times[-1]))
        # A box in which interval arithmetic has made a rate far too great must not hold up the others.
        if rate > 4 * self.outflow > 0:
            usable &= np.array([chain.chain.greatest_outflow(high) for high in inputs.high.T]) <= 2 * self.outflow
            rate = 2.1 * self.outflow
        weights, row = self._weights(rate, time, tail)
        recursions = transient.SLOPES + 2 * inputs.directions
        out = np.empty((len(chain.graph.initial_state), recursions, len(time)))
        transient.expansions(
            chain.graph,
            terms,
            InputBox(*(array.take(order, axis=1) for array in box)),
            take_problems(earnings, order),
            rate,
            weights,
            weight_doubt(weights, tail),
            row[order],
            rows(transient.STATE_ROWS, chain.size),
            rows(transient.EDGE_ROWS, chain.edges),
            rows(2, len(terms.edge)),
            rows(2, recursions, chain.size),
            out,
        )
        totals = np.where(usable, np.moveaxis(out[:, :, np.argsort(order)], 1, 0), np.nan)
        left_out = self._left_out(earnings, rate, time, tail)
        return Expansion(
            value=totals[transient.VALUE],
            error=totals[transient.ERROR] + left_out,
            slopes=(totals[transient.SLOPES :: 2], totals[transient.SLOPES + 1 :: 2]),
            range=(totals[transient.LEAST] - left_out, totals[transient.GREATEST] + left_out),
        )

    def expand(self, purpose: Purpose, start: InitialChances, earnings: Earnings, time: Ints, tail: float) -> Expansion:
        inputs = start.inputs
        if purpose is not Purpose.GRADIENT:
            return start.mean_of(self.by_state(inputs, earnings, time, tail))
        initial = inputs.point[start.slots]
        values, left_out, by_slot = self.derivatives(inputs.point, initial, earnings, time, tail)
        np.add.at(by_slot, start.slots, values)
        return at_point((initial * values).sum(axis=0), inputs.by_direction(by_slot), left_out)


def at_point(value: Floats, gradient: Floats, error: Floats | float = 0.0) -> Expansion:
    """A value and its gradient, as the expansion over a box that is one point."""
    return Expansion(value, error + ROUNDING * np.abs(value), (gradient, gradient), (value, value))
