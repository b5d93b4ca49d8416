"""The measures of a chain that do not depend on time."""

from abc import abstractmethod

import numpy as np

from alphacut.models.base import Cost
from alphacut.models.capabilities import Superposable
from alphacut.models.markov.long_run import LongRun
from alphacut.models.markov.rewards import Reward
from alphacut.models.markov.system import ChainMeasure
from alphacut.numerics.arrays import Floats


class LongRunMeasure(ChainMeasure):
    @abstractmethod
    def value(self, x: Floats) -> Floats:
        """(batch)."""

    @property
    def solver(self) -> LongRun:
        return self.model.long_run

    def prepare(self, evaluations: float) -> str:
        return self.solver.description

    def cost(self) -> Cost:
        return self.cost_with_states(self.solver.seconds)

    def compute(self, x: Floats, times: Floats) -> Floats:
        return self.value(x)[:, None, None]


class SteadyReward(LongRunMeasure, Superposable):
    """f = π·r, where π is the limit of p(t)."""

    @abstractmethod
    def reward(self) -> Reward: ...

    def value(self, x: Floats) -> Floats:
        limit, _ = self.solver.solve(x)
        return self.reward().rate(x, limit)


class SteadyAvailability(SteadyReward):
    def reward(self) -> Reward:
        return self.model.uptime


class SteadyUnavailability(SteadyReward):
    def reward(self) -> Reward:
        return self.model.downtime


class MeanTimeBetweenFailures(LongRunMeasure):
    """All the time that passes, divided by the failures in it."""

    def value(self, x: Floats) -> Floats:
        limit, _ = self.solver.solve(x)
        return np.asarray(limit.sum(axis=1) / self.model.failures.rate(x, limit))


class MeanTimeToFailure(LongRunMeasure):
    """The time up that is accumulated until the first failure."""

    @property
    def solver(self) -> LongRun:
        return self.model.life.long_run

    def value(self, x: Floats) -> Floats:
        return self.model.life.mean_time(x)


class MeanTimeToRestoration(LongRunMeasure):
    """The time down that is accumulated from the start of an outage until its end."""

    def value(self, x: Floats) -> Floats:
        starts = self.model.outage_starts(x)
        mean = self.model.outage.mean_time(x, np.nan_to_num(starts))
        return np.where(starts.sum(axis=1) > 0, mean, np.nan)
