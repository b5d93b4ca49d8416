"""A plant's chain as a Markov model, with solvers that suit a large one."""

import functools
from typing import cast

import numpy as np

from alphacut.models.chains.graph.rewards import ChainReward
from alphacut.models.chains.measures import steady_rewards
from alphacut.models.chains.measures.model import MarkovModel
from alphacut.models.chains.measures.steady_rewards import Quotient
from alphacut.models.chains.proofs.excursions import Excursions, IteratedRatio
from alphacut.models.chains.proofs.steady import SteadyRatio, restarted
from alphacut.models.chains.steady.long_run import LongRun
from alphacut.models.core.basis import Basis, RestsOn
from alphacut.numerics.arrays import Floats


class PlantChain(MarkovModel):
    kind = "repairable"
    is_rough = False  # so much is left out of it that the last digits of its bounds do not matter


class ReturningRun:
    """The long run of a chain that keeps returning to state 0. It stands in for a `LongRun`."""

    basis = Basis.of("iteration over excursions", RestsOn.ITERATION)

    def __init__(self, excursions: Excursions) -> None:
        self.excursions = excursions
        self.seconds = excursions.seconds

    @functools.cached_property
    def _general(self) -> LongRun:
        return LongRun(self.excursions.sorted.chain)

    def solve(self, x: Floats) -> tuple[Floats, Floats]:
        """The limiting distribution (batch, state), and zeros for the time in transient states."""
        limit = np.array([self.excursions.sojourn(inputs) for inputs in x.T]).reshape(x.shape[1], -1)
        limit /= limit.sum(axis=1, keepdims=True)
        unsettled = np.isnan(limit).any(axis=1)
        if unsettled.any():
            limit[unsettled], _ = self._general.solve(x[:, unsettled])
        return limit, np.zeros(limit.shape)


class IteratedMeanTime(steady_rewards.ChainMeanTimeToFailure):
    model: PlantChain

    @functools.cached_property
    def _ratio(self) -> IteratedRatio:
        life = self.model.life
        return IteratedRatio(restarted(life.chain, life.gone.states), rough=self.model.is_rough)

    @functools.cached_property
    def solver(self) -> LongRun:
        return cast(LongRun, ReturningRun(self._ratio.excursions))

    def value(self, x: Floats) -> Floats:
        limit, _ = self.solver.solve(x)
        return self.quotient.numerator.rate(x, limit) / self.quotient.divisor.rate(x, limit)

    def as_quotient(self) -> Quotient:
        life, again = self.model.life, self._ratio.sorted.chain
        up, failed = ChainReward(again, states=life.staying.states), ChainReward(again, states=life.gone.states)
        return Quotient(cast(SteadyRatio, self._ratio), up, failed)


class ReturningChain(PlantChain):
    """One that is too wide to eliminate cheaply, and is soon whole again after a failure."""

    measures = {**PlantChain.measures, "mttf": IteratedMeanTime}

    @functools.cached_property
    def _ratio(self) -> IteratedRatio:
        return IteratedRatio(self.chain, rough=self.is_rough)

    @functools.cached_property
    def steady_ratio(self) -> SteadyRatio:
        return cast(SteadyRatio, self._ratio)

    @functools.cached_property
    def long_run(self) -> LongRun:
        return cast(LongRun, ReturningRun(self._ratio.excursions))
