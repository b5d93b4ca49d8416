"""The measures of a chain that are an expected reward at a time, or its mean up to that time."""

import functools
from abc import abstractmethod

import numpy as np

from alphacut.checking import limits
from alphacut.models.base import Cost
from alphacut.models.capabilities import Enclosable, HeldSums, Lifetime, Superposable
from alphacut.models.markov import enclosure
from alphacut.models.markov.rewards import Reward
from alphacut.models.markov.survival import MOST_DEEP_STATES
from alphacut.models.markov.system import ChainMeasure
from alphacut.models.markov.transient import Transient
from alphacut.numerics.arrays import Floats

_MOST_ADVERSE_STEPS = 2_000_000
_SHORTEST_AVERAGE = 1e-3


class TimedMeasure(ChainMeasure):
    """A measure that takes one pass of a transient solver."""

    @abstractmethod
    def new_solver(self) -> Transient: ...

    @functools.cached_property
    def solver(self) -> Transient:
        return self.new_solver()

    def prepare(self, evaluations: float) -> str:
        return self.solver.prepare(self.settings.times, evaluations, self.model.warn)

    def cost(self) -> Cost:
        own = super().cost()
        return Cost(self.solver.choose(self.settings.times).seconds + own.seconds / 4, own.floats)


class TimedReward(TimedMeasure):
    """f(t) = p(t)·r, where r is the rate at which each state earns the reward."""

    @abstractmethod
    def reward(self, column: int = 0) -> Reward: ...


class StateSum(TimedReward, Superposable, Enclosable):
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
    def reward(self, column: int = 0) -> Reward:
        return self.model.uptime


class Unavailability(StateSum):
    may_be_tiny = True

    def reward(self, column: int = 0) -> Reward:
        return self.model.downtime


class Reliability(StateSum, Lifetime):
    deep_at_shared_times = True

    def reward(self, column: int = 0) -> Reward:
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

    def reward(self, column: int = 0) -> Reward:
        return self.model.life.gone


class StateProbability(TimedReward, Superposable):
    def reward(self, column: int = 0) -> Reward:
        return Reward(self.model.chain, states=np.array([column]))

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


class FailureFrequency(PassageRate):
    def reward(self, column: int = 0) -> Reward:
        return self.model.failures


class ReliabilitySlope(PassageRate):
    sign = -1.0

    def reward(self, column: int = 0) -> Reward:
        return self.model.life.exits


class IntervalAvailability(TimedMeasure, Superposable):
    """f(t) = ∫₀ᵗ p(s)·r ds / t for the reward of being up.

    The accumulator gets an input of its own, since in a JMD component the model's constant 1 may be 0.
    """

    def new_solver(self) -> Transient:
        chain, times = self.model.chain, self.settings.times
        # The accumulated time is divided by t, and so is its error.
        shortest = times[times > 0].min(initial=1.0)
        return Transient(
            chain.with_accumulator(self.model.uptime.states, len(self.inputs)),
            np.array([chain.size]),
            np.vstack([self.model.extremes, [1, 1]]),
            self.settings,
            tighten=max(shortest, _SHORTEST_AVERAGE),
        )

    def compute(self, x: Floats, times: Floats) -> Floats:
        at_start = self.model.uptime.rate(x, self.model.chain.initial(x))
        time_up = self.solver.solve(np.vstack([x, np.ones(x.shape[1])]), times)[..., 0]
        return np.where(times > 0, time_up / times, at_start[:, None])[:, :, None]
