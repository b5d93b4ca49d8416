"""The measures of a chain's named rewards."""

import functools
from abc import abstractmethod
from typing import ClassVar

import numpy as np

from alphacut.errors import InputError
from alphacut.models.chains.graph.rewards import Prices
from alphacut.models.chains.measures.accumulating import Accumulator
from alphacut.models.chains.measures.steady_rewards import SteadyStateProbability
from alphacut.models.chains.measures.system import ChainMeasure, ChainSystem
from alphacut.models.chains.proofs.timed import TAILS, TimedExpectation
from alphacut.models.chains.transient.solver import Transient
from alphacut.models.core.basis import Basis
from alphacut.models.core.capabilities import Provable
from alphacut.models.core.measures import MEASURES, Measure
from alphacut.models.core.model import Cost
from alphacut.models.core.regions import Purpose, Region
from alphacut.numerics.arrays import Floats
from alphacut.numerics.expansions import ROUNDING, Expansion, magnitude, outward, product
from alphacut_kernels.chains.graph import Earnings


class Priced(Provable):
    """It is linear in each value v of a reward: f(θ) = f(θ, with the values at the point) + Σ (v − v*) · W_v(θ), where
    W_v is the same measure for a value of 1."""

    model: ChainSystem
    counts_transitions: ClassVar[bool]

    def __init__(self, model: ChainSystem, measure: Measure) -> None:
        super().__init__(model, measure)
        if not model.prices:
            raise InputError(
                f"{measure.name!r} needs rewards; add some, such as rewards.cost = {{ states = {{ down = 100 }} }}. "
                "Those of an export are read only if such a measure is asked for when the scenario is loaded"
            )

    @abstractmethod
    def expand_earnings(self, region: Region, earnings: Earnings) -> Expansion:
        """For a reward, in the chain's own order, that stays as it is all over the box."""

    @functools.cached_property
    def prices(self) -> list[Prices]:
        """(column)."""
        if self.counts_transitions:
            return list(self.model.prices.values())
        return [prices.of_states for prices in self.model.prices.values()]

    @property
    def price_count(self) -> int:
        return max(len(prices.slots) for prices in self.prices)

    def earnings_at(self, x: Floats, column: int) -> Earnings:
        return self.prices[column].earnings(self.model.chain, x)

    def _expand_column(self, region: Region, prices: Prices) -> Expansion:
        chain, inputs = self.model.chain, self.model.expander.expand(region)
        expansion = self.expand_earnings(region, prices.earnings(chain, inputs.point))
        for slot in prices.slots:
            unit = self.expand_earnings(region.range_only(), prices.for_a_unit_of(slot).earnings(chain, inputs.point))
            value = inputs.of_slot(slot)
            change = outward((value.range[0] - value.value, value.range[1] - value.value))
            error = (value.error + ROUNDING * np.abs(value.value)) * magnitude(unit.range)
            term = Expansion(0 * value.value, 0 * error, product(value.slopes, unit.range), product(change, unit.range))
            expansion += term.give_or_take(error)
        return expansion

    def expand(self, region: Region) -> Expansion:
        columns = region.output % self.shape[1]
        chosen = [np.flatnonzero(columns == column) for column in np.unique(columns)]
        found = [self._expand_column(region.take(own), self.prices[columns[own[0]]]) for own in chosen]
        return Expansion.joined(found).take(np.argsort(np.concatenate(chosen)))


class PricedInTime(ChainMeasure, Priced):
    @functools.cached_property
    def expectation(self) -> TimedExpectation:
        chain, times = self.model.chain, self.settings.times
        return TimedExpectation(chain, times, self.inputs.greatest, averaged=self.counts_transitions)

    def seconds(self, purpose: Purpose, directions: int) -> Floats:
        seconds = self.expectation.seconds(purpose, directions)
        return np.repeat(seconds * (1 + self.price_count / (1 + directions)), self.shape[1])

    def expand_earnings(self, region: Region, earnings: Earnings) -> Expansion:
        time, start = region.output // self.shape[1], self.model.start(region)
        return self.expectation.expand(
            region.purpose, start, self.expectation.sorted.earnings(*earnings), time, TAILS[1]
        )


class RewardRate(PricedInTime):
    counts_transitions = False

    @functools.cached_property
    def _states(self) -> np.ndarray:
        return np.unique(np.concatenate([np.zeros(1, dtype=np.int64), *(prices.place for prices in self.prices)]))

    @functools.cached_property
    def solver(self) -> Transient:
        return Transient(self.model.chain, self._states, self.model.extremes, self.settings, small=True)

    def prepare(self, evaluations: float) -> Basis:
        return self.solver.prepare(self.settings.times, evaluations, self.model.warn)

    def cost(self) -> Cost:
        return self.cost_with_states(self.solver.choose(self.settings.times).seconds)

    def compute(self, x: Floats, times: Floats) -> Floats:
        p = self.solver.solve(x, times)
        worth = [self.earnings_at(x, column).states[self._states].T for column in range(self.shape[1])]
        return np.stack([(p * own[:, None]).sum(axis=2) for own in worth], axis=-1)


class AccumulatedReward(PricedInTime):
    counts_transitions = True

    @functools.cached_property
    def accumulators(self) -> list[Accumulator]:
        return [Accumulator(self.model, self.prices[column]) for column in range(self.shape[1])]

    def prepare(self, evaluations: float) -> Basis:
        return Basis.joined(accumulator.prepare(evaluations) for accumulator in self.accumulators)

    def cost(self) -> Cost:
        return self.cost_with_states(sum(accumulator.seconds() for accumulator in self.accumulators))

    def compute(self, x: Floats, times: Floats) -> Floats:
        return np.stack([accumulator.totals(x, times) for accumulator in self.accumulators], axis=-1)

    def expand_earnings(self, region: Region, earnings: Earnings) -> Expansion:
        return super().expand_earnings(region, earnings) * self.settings.times[region.output // self.shape[1]]


class SteadyNamedReward(ChainMeasure, Priced):
    counts_transitions = True

    @functools.cached_property
    def limit(self) -> SteadyStateProbability:
        return SteadyStateProbability(self.model, MEASURES["steady_state_probability"])

    def prepare(self, evaluations: float) -> Basis:
        return self.limit.prepare(evaluations)

    def cost(self) -> Cost:
        return self.limit.cost()

    def compute(self, x: Floats, times: Floats) -> Floats:
        chain, limit = self.model.chain, self.limit.value(x)
        flows = limit[:, chain.source] * chain.rates(x)
        columns = (self.earnings_at(x, column) for column in range(self.shape[1]))
        rates = [(limit * states.T).sum(axis=1) + (flows * passages.T).sum(axis=1) for states, passages in columns]
        return np.stack(rates, axis=-1)[:, None]

    def seconds(self, purpose: Purpose, directions: int) -> Floats:
        ratio = self.limit.quotient.ratio
        seconds = ratio.seconds(purpose, directions) * (1 + self.price_count / (1 + directions))
        return np.full(self.outputs, seconds)

    def expand_earnings(self, region: Region, earnings: Earnings) -> Expansion:
        quotient, start = self.limit.quotient, self.model.start(region)
        if not quotient.by_mass:  # it is started again from the states in which it ends, and only those count
            chain, ends = quotient.numerator.chain, quotient.numerator.states
            states = np.zeros((chain.size, earnings.states.shape[1]))
            states[ends] = earnings.states[ends]
            earnings = Earnings(states, np.zeros((len(chain.source), 1)))
        rewards = quotient.ratio.sorted.earnings(*earnings), quotient.ratio.sorted.earnings_of(quotient.divisor)
        expansion = quotient.ratio.expand(region.purpose, start.inputs, *rewards, needs_divisor=False)
        if quotient.by_mass and not start.is_certain:
            return expansion * start.mass()
        return expansion
