"""The measures of a chain that are an expected reward at a time, or its mean up to that time."""

import functools
import itertools
from abc import abstractmethod

import numpy as np

from alphacut.checking import limits
from alphacut.models.chains.graph.chain import ONE_SLOT
from alphacut.models.chains.graph.rewards import TRANSITION, ChainReward, Prices
from alphacut.models.chains.measures.accumulating import Accumulator
from alphacut.models.chains.measures.capabilities import Superposable
from alphacut.models.chains.measures.system import ChainMeasure
from alphacut.models.chains.proofs.all_times import survey_all_times
from alphacut.models.chains.proofs.graphs import take_problems
from alphacut.models.chains.proofs.initial_states import InitialChances
from alphacut.models.chains.proofs.timed import TAIL_SHARE, TAILS, TimedExpectation, greatest_reward, tail_for
from alphacut.models.chains.transient import enclosure
from alphacut.models.chains.transient.solver import Transient
from alphacut.models.chains.transient.survival import MOST_DEEP_STATES
from alphacut.models.core.basis import Basis
from alphacut.models.core.capabilities import Enclosable, Lifetime, Surveyable
from alphacut.models.core.model import Cost
from alphacut.models.core.regions import HeldSums, Purpose, Region, SurveyEffort
from alphacut.numerics.arrays import Floats, Ints
from alphacut.numerics.expansions import EPSILON, Expansion
from alphacut_kernels.chains.graph import Earnings

_MOST_ADVERSE_STEPS = 2_000_000
_SHORTEST_AVERAGE = 1e-3
_NEARLY_ALL = 1 - 1e-6


class TimedMeasure(ChainMeasure):
    """A measure that takes one pass of a transient solver."""

    @abstractmethod
    def new_solver(self) -> Transient: ...

    @functools.cached_property
    def solver(self) -> Transient:
        return self.new_solver()

    def prepare(self, evaluations: float) -> Basis:
        return self.solver.prepare(self.settings.times, evaluations, self.model.warn)

    def cost(self) -> Cost:
        own = super().cost()
        return Cost(self.solver.choose(self.settings.times).seconds + own.seconds / 4, own.floats)


class TimedReward(TimedMeasure, Surveyable):
    """f(t) = p(t)·r, where r is the rate at which each state earns the reward; or, if `averaged`, its mean up to t."""

    averaged = False

    @abstractmethod
    def reward(self, column: int = 0) -> ChainReward: ...

    @functools.cached_property
    def expectation(self) -> TimedExpectation:
        chain = self.reward().chain
        return TimedExpectation(chain, self.settings.times, self.inputs.greatest, averaged=self.averaged)

    @functools.cached_property
    def typical(self) -> Floats:
        """(time, column): the values in the middle of the inputs' range. They only guide the choice of a tail."""
        middle = self.model.extremes.mean(axis=1, keepdims=True)
        return np.asarray(np.abs(self.evaluate(middle)[0]))

    def earnings(self, columns: Ints) -> Earnings:
        return self.expectation.sorted.earnings_of(self.reward())

    def seconds(self, purpose: Purpose, directions: int) -> Floats:
        return np.repeat(self.expectation.seconds(purpose, directions), self.shape[1])

    def expand_earnings(self, region: Region, earnings: Earnings) -> Expansion:
        """With a tail that is small beside each value."""
        time = region.output // self.shape[1]
        expansion = self.expectation.expand(region.purpose, self.model.start(region), earnings, time, TAILS[0])
        size = greatest_reward(earnings, self.expectation.outflow)
        for tail, deeper in itertools.pairwise(TAILS):
            tiny = np.flatnonzero(
                (np.abs(expansion.value) * TAIL_SHARE < tail * size) & (self.settings.times[time] > 0)
            )
            if len(tiny):
                start, own = self.model.start(region.take(tiny)), take_problems(earnings, tiny)
                again = self.expectation.expand(region.purpose, start, own, time[tiny], deeper)
                expansion = expansion.replaced(tiny, again)
        return expansion

    def survey_earnings(
        self, start: InitialChances, earnings: Earnings, typical: Floats, effort: SurveyEffort
    ) -> Expansion | None:
        size = float(greatest_reward(earnings, self.expectation.outflow).max())
        return survey_all_times(self.expectation, start, earnings, tail_for(typical, size), effort)


class StateReward(TimedReward):
    """A probability. Close to 1 it is taken from its complement, in which the signs of the slopes survive rounding."""

    def expand(self, region: Region) -> Expansion:
        earnings = self.earnings(region.output % self.shape[1])
        expansion = self.expand_earnings(region, earnings)
        mass = self.model.start(region).mass()
        has_begun = self.settings.times[region.output // self.shape[1]] > 0
        near = np.flatnonzero((expansion.value > _NEARLY_ALL * mass.value) & has_begun)
        if len(near):
            rest = self.expand_earnings(region.take(near), _complement(take_problems(earnings, near)))
            again = (mass.take(near) - rest).within(*expansion.take(near).range)
            expansion = expansion.replaced(near, again)
        return expansion.within(0.0, mass.range[1])

    def survey(self, region: Region, effort: SurveyEffort) -> Expansion | None:
        start, earnings = self.model.start(region), self.earnings(region.output)
        if self.typical.min() <= _NEARLY_ALL:
            return self.survey_earnings(start, earnings, self.typical, effort)
        rest = self.survey_earnings(start, _complement(earnings), np.maximum(1 - self.typical, EPSILON), effort)
        if rest is None:
            return None
        mass = start.mass().mapped_arrays(lambda array: array[..., None, :])
        return (mass - rest).within(0.0, mass.range[1])


def _complement(earnings: Earnings) -> Earnings:
    return Earnings(1 - earnings.states, earnings.passages)


class StateSum(StateReward, Superposable, Enclosable):
    """The probability of being in one of the rewarded states."""

    may_be_tiny = False

    def new_solver(self) -> Transient:
        reward = self.reward()
        return Transient(reward.chain, [reward.states], self.model.extremes, self.settings, small=self.may_be_tiny)

    def compute(self, x: Floats, times: Floats) -> Floats:
        return self.solver.solve(x, times)

    def prepare_enclosure(self) -> None:
        steps = self.reward().chain.greatest_outflow(self.inputs.greatest) * self.settings.times[-1]
        limits.enforce(steps, _MOST_ADVERSE_STEPS, "steps of the enclosure", "shorten the times, or use 'extension'")

    def enclose(self, lower: Floats, upper: Floats, held: HeldSums, sense: int) -> Floats:
        bound = enclosure.bound(self.reward(), lower, upper, held[self.model.unit_sums[0]], sense, self.settings)
        return bound[:, :, None]


class Availability(StateSum):
    def reward(self, column: int = 0) -> ChainReward:
        return self.model.uptime


class Unavailability(StateSum):
    may_be_tiny = True

    def reward(self, column: int = 0) -> ChainReward:
        return self.model.downtime


class Reliability(StateSum, Lifetime):
    deep_at_shared_times = True

    def reward(self, column: int = 0) -> ChainReward:
        return self.model.life.staying

    @property
    def is_repaired(self) -> bool:
        chain = self.model.chain
        restorations = chain.leaving(~self.model.up)
        return bool((chain.rates(self.inputs.greatest[:, None], restorations) > 0).any())

    def cumulative_hazard(self, x: Floats, times: Floats) -> Floats:
        return self.model.life.cumulative_hazard(x, times)

    def tail_exponent(self, x: Floats) -> Floats:
        return np.where(np.isinf(self.model.life.mean_time(x)), 0.0, np.inf)

    def prepare_integrals(self) -> None:
        mend = "describe the whole system as one markov or repairable model"
        limits.enforce(self.model.life.size, MOST_DEEP_STATES, f"up states of the member {self.model.name!r}", mend)


class Unreliability(StateSum):
    may_be_tiny = True

    def reward(self, column: int = 0) -> ChainReward:
        return self.model.life.gone


class StateProbability(StateReward, Superposable):
    def reward(self, column: int = 0) -> ChainReward:
        return ChainReward(self.model.chain, states=np.array([column]))

    def earnings(self, columns: Ints) -> Earnings:
        return self.expectation.sorted.earnings(states=(np.arange(self.shape[1])[:, None] == columns) * 1.0)

    def new_solver(self) -> Transient:
        chain = self.model.chain
        return Transient(chain, np.arange(chain.size), self.model.extremes, self.settings)

    def compute(self, x: Floats, times: Floats) -> Floats:
        return self.solver.solve(x, times)


class PassageRate(TimedReward):
    """The expected rate of passages along the rewarded transitions, times `sign`."""

    sign = 1.0

    def new_solver(self) -> Transient:
        reward = self.reward()
        return Transient(reward.chain, reward.sources, self.model.extremes, self.settings, small=True)

    def cost(self) -> Cost:
        return self.cost_with_states(super().cost().seconds)

    def compute(self, x: Floats, times: Floats) -> Floats:
        flow: Floats = np.einsum("bts,bs->bt", self.solver.solve(x, times), self.reward().passage_rates(x))
        return self.sign * flow[:, :, None] + 0.0  # adding zero turns −0 into 0

    def _signed(self, flow: Expansion) -> Expansion:
        flow = flow.within(0.0, np.inf)
        if self.sign < 0:
            return -flow
        return flow

    def expand(self, region: Region) -> Expansion:
        return self._signed(self.expand_earnings(region, self.earnings(region.output)))

    def survey(self, region: Region, effort: SurveyEffort) -> Expansion | None:
        flow = self.survey_earnings(self.model.start(region), self.earnings(region.output), self.typical, effort)
        if flow is None:
            return None
        return self._signed(flow)


class ChainFailureFrequency(PassageRate):
    def reward(self, column: int = 0) -> ChainReward:
        return self.model.failures


class ChainReliabilitySlope(PassageRate):
    sign = -1.0

    def reward(self, column: int = 0) -> ChainReward:
        return self.model.life.exits


class IntervalAvailability(StateReward, Superposable):
    """f(t) = ∫₀ᵗ p(s)·r ds / t for the reward of being up.

    The accumulator gets an input of its own, since in a JMD component the model's constant 1 may be 0.
    """

    averaged = True
    may_be_tiny = False

    def reward(self, column: int = 0) -> ChainReward:
        return self.model.uptime

    def new_solver(self) -> Transient:
        chain, times = self.model.chain, self.settings.times
        # The accumulated time is divided by t, and so is its error.
        shortest = times[times > 0].min(initial=1.0)
        return Transient(
            chain.with_accumulator(self.reward().states, len(self.inputs)),
            np.array([chain.size]),
            np.vstack([self.model.extremes, [1, 1]]),
            self.settings,
            small=self.may_be_tiny,
            tighten=max(shortest, _SHORTEST_AVERAGE),
        )

    def compute(self, x: Floats, times: Floats) -> Floats:
        at_start = self.reward().rate(x, self.model.chain.initial(x))
        time_there = self.solver.solve(np.vstack([x, np.ones(x.shape[1])]), times)[..., 0]
        return np.where(times > 0, time_there / times, at_start[:, None])[:, :, None]


class IntervalUnavailability(IntervalAvailability):
    may_be_tiny = True

    def reward(self, column: int = 0) -> ChainReward:
        return self.model.downtime


class ChainExpectedFailures(TimedReward):
    """t times the mean rate of the passages from up to down."""

    averaged = True

    def reward(self, column: int = 0) -> ChainReward:
        return self.model.failures

    @functools.cached_property
    def accumulator(self) -> Accumulator:
        failures = self.reward().transitions
        kinds, slots = np.full(len(failures), TRANSITION), np.full(len(failures), ONE_SLOT)
        return Accumulator(self.model, Prices(kinds, failures, slots, np.ones(len(failures))))

    def new_solver(self) -> Transient:
        return self.accumulator.solver

    def compute(self, x: Floats, times: Floats) -> Floats:
        return self.accumulator.totals(x, times)[:, :, None]

    def expand(self, region: Region) -> Expansion:
        mean = self.expand_earnings(region, self.earnings(region.output))
        return mean.within(0.0, np.inf) * self.settings.times[region.output]

    def survey(self, region: Region, effort: SurveyEffort) -> Expansion | None:
        times = self.settings.times[:, None]
        typical = self.typical / np.where(times > 0, times, 1.0)
        mean = self.survey_earnings(self.model.start(region), self.earnings(region.output), typical, effort)
        if mean is None:
            return None
        return mean.within(0.0, np.inf) * times
