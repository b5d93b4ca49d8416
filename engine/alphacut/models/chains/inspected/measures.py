"""The measures of a scheduled chain. Each is an expected reward at a time or up to it."""

import functools
from collections.abc import Callable
from typing import ClassVar

import numpy as np

from alphacut.models.chains.graph.rewards import ChainReward
from alphacut.models.chains.inspected.certifying import Certifier
from alphacut.models.chains.inspected.solver import StageSolver
from alphacut.models.chains.inspected.system import ScheduledSystem
from alphacut.models.chains.inspected.uniformization import InspectedSolver
from alphacut.models.chains.measures.named_rewards import Priced
from alphacut.models.core.basis import Basis
from alphacut.models.core.capabilities import Provable, Surveyable
from alphacut.models.core.measures import Measure
from alphacut.models.core.model import Cost, Evaluator
from alphacut.models.core.regions import Purpose, Region, SurveyEffort
from alphacut.numerics.arrays import Floats
from alphacut.numerics.expansions import Expansion
from alphacut_kernels.chains.graph import Earnings


class ScheduledMeasure(Evaluator):
    model: ScheduledSystem
    accumulates = False

    def __init__(self, model: ScheduledSystem, measure: Measure, *, until_failure: bool = False) -> None:
        super().__init__(model, measure)
        self.stage_solver: StageSolver = model.life_solver if until_failure else model.stage_solver

    def prepare(self, evaluations: float) -> Basis:
        return self.stage_solver.prepare(evaluations)

    def cost(self) -> Cost:
        seconds, floats = super().cost()
        chain = self.stage_solver.chain
        return Cost(self.stage_solver.seconds() + seconds / 4, floats + 2 * chain.size + len(chain.source))

    @functools.cached_property
    def certifier(self) -> Certifier | None:
        """None where the rates depend on time."""
        if isinstance(self.stage_solver, InspectedSolver):
            return Certifier(self.stage_solver, accumulates=self.accumulates)
        return None

    def seconds(self, purpose: Purpose, directions: int) -> Floats:
        if self.certifier is None:
            return np.full(self.outputs, np.inf)
        return np.repeat(self.certifier.seconds(purpose, directions), self.shape[1])

    def expand_earnings(self, region: Region, earnings: Earnings) -> Expansion:
        assert self.certifier
        return self.certifier.expand(region.purpose, self.model.start(region), earnings, region.output // self.shape[1])


class ScheduledReward(ScheduledMeasure, Surveyable):
    """A reward at a time, or its total up to that time."""

    sign: ClassVar[float] = 1.0

    def __init__(
        self,
        model: ScheduledSystem,
        measure: Measure,
        reward: Callable[[ScheduledSystem], ChainReward],
        *,
        until_failure: bool = False,
    ) -> None:
        super().__init__(model, measure, until_failure=until_failure)
        self.earnings = reward(model).earnings()

    def _divisors(self, times: Floats) -> Floats:
        return np.full(len(times), self.sign)

    def compute(self, x: Floats, times: Floats) -> Floats:
        values = self.stage_solver.expect(x, times, self.earnings, accumulates=self.accumulates)
        return np.asarray(values / self._divisors(times) + 0.0)[:, :, None]

    def expand(self, region: Region) -> Expansion:
        expansion = self.expand_earnings(region, self.earnings).within(0.0, np.inf)
        return expansion * (1 / self._divisors(self.settings.times)[region.output])

    def _survey(self, region: Region, effort: SurveyEffort, earnings: Earnings) -> Expansion | None:
        if self.certifier is None:
            return None
        surveyed = self.certifier.survey(self.model.start(region), earnings, effort)
        if surveyed is None:
            return None
        return surveyed * (1 / self._divisors(self.settings.times)[:, None])

    def survey(self, region: Region, effort: SurveyEffort) -> Expansion | None:
        return self._survey(region, effort, self.earnings)


class ScheduledSlope(ScheduledReward):
    sign = -1.0


class ScheduledTotal(ScheduledReward):
    accumulates = True


class ScheduledChance(ScheduledReward):
    @functools.cached_property
    def _is_likely(self) -> bool:
        return bool(self.evaluate(self.model.extremes.mean(axis=1, keepdims=True)).min() > 0.5)

    def expand(self, region: Region) -> Expansion:
        return super().expand(region).within(0.0, self.model.start(region).mass().range[1])

    def survey(self, region: Region, effort: SurveyEffort) -> Expansion | None:
        """By its complement where that is smaller, since the signs of its slopes then survive rounding."""
        if self.certifier is None or not self._is_likely:
            return super().survey(region, effort)
        rest = self._survey(region, effort, self.earnings._replace(states=1 - self.earnings.states))
        if rest is None:
            return None
        return self.model.start(region).mass().mapped_arrays(lambda array: array[..., None, :]) - rest


class ScheduledMeanChance(ScheduledChance):
    accumulates = True

    def _divisors(self, times: Floats) -> Floats:
        return np.where(times > 0, times, np.nan)

    def compute(self, x: Floats, times: Floats) -> Floats:
        at_start = self.model.chain.initial(x) @ self.earnings.states
        return np.where(times[:, None] > 0, super().compute(x, times), at_start[:, None])

    def expand(self, region: Region) -> Expansion:
        has_begun = self.settings.times[region.output] > 0
        if has_begun.all():
            return super().expand(region)
        assert isinstance(self.stage_solver, InspectedSolver)
        first = np.zeros(len(region), dtype=np.int64)
        at_start = Certifier(self.stage_solver, accumulates=False).expand(
            region.purpose, self.model.start(region), self.earnings, first
        )
        return super().expand(region).where(has_begun, at_start)

    def survey(self, region: Region, effort: SurveyEffort) -> Expansion | None:
        surveyed, has_begun = super().survey(region, effort), self.settings.times > 0
        if surveyed is None or has_begun.all():
            return surveyed
        # The only column is 0, which is also the number of the output at t = 0.
        at_start = self.expand(region).mapped_arrays(lambda array: array[..., None, :])
        return surveyed.where(has_begun[:, None], at_start)


class ScheduledStateProbability(ScheduledMeasure, Provable):
    def compute(self, x: Floats, times: Floats) -> Floats:
        return self.stage_solver.distribution(x, times)

    def expand(self, region: Region) -> Expansion:
        states = (np.arange(self.shape[1])[:, None] == region.output % self.shape[1]) * 1.0
        earnings = Earnings(states, np.zeros((len(self.stage_solver.chain.source), 1)))
        return self.expand_earnings(region, earnings).within(0.0, self.model.start(region).mass().range[1])


class ScheduledPrices(ScheduledMeasure, Priced):
    model: ScheduledSystem

    def compute(self, x: Floats, times: Floats) -> Floats:
        columns = [self.earnings_at(x, column) for column in range(self.shape[1])]
        return np.stack(
            [self.stage_solver.expect(x, times, earnings, accumulates=self.accumulates) for earnings in columns],
            axis=-1,
        )

    def seconds(self, purpose: Purpose, directions: int) -> Floats:
        return ScheduledMeasure.seconds(self, purpose, directions) + self.price_count * ScheduledMeasure.seconds(
            self, Purpose.RANGE, 0
        )


class ScheduledRewardRate(ScheduledPrices):
    counts_transitions = False


class ScheduledAccumulatedReward(ScheduledPrices):
    counts_transitions = accumulates = True
